// Runs on the audio thread. It passes the microphone's samples straight to the worker, so a busy page loses none.

const BLOCK = 1024; // samples

class Capture extends AudioWorkletProcessor {
  #worker;
  #block = new Float32Array(BLOCK);
  #filled = 0;

  constructor() {
    super();
    this.port.onmessage = ({ data }) => (this.#worker = data);
  }

  process([[samples = []]]) {
    for (const sample of samples) {
      this.#block[this.#filled++] = sample;
      if (this.#filled === BLOCK) {
        this.#worker?.postMessage(this.#block);
        this.#filled = 0;
      }
    }
    return true;
  }
}

registerProcessor("capture", Capture);
