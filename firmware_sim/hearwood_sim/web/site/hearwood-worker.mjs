// Runs the recognizer off the page's thread, on the microphone at any rate or on a file.
import { load } from "./hearwood.mjs";

const RATE = 16000;
const ZEROS = 16; // of the resampler's sinc, on each side
const PHASES = 256; // places between two samples for which it has taps

/** Brings a stream to 16 kHz, with a windowed sinc. Not every browser will do that for a microphone. */
function resampler(rate) {
  const step = rate / RATE, cutoff = 0.95 / Math.max(1, step), reach = Math.ceil(ZEROS / cutoff);
  const tap = distance => {
    const window = 0.5 + 0.5 * Math.cos((Math.PI * distance) / reach);
    return window * (distance ? Math.sin(Math.PI * cutoff * distance) / (Math.PI * distance) : cutoff);
  };
  const taps = Array.from({ length: PHASES }, (_, phase) =>
    Float32Array.from({ length: 2 * reach }, (_, at) => tap(at + 1 - reach - phase / PHASES)),
  );
  let held = new Float32Array(reach - 1), place = 0; // where the next output's taps start in `held`
  return block => {
    const samples = new Float32Array(held.length + block.length), out = [];
    samples.set(held);
    samples.set(block, held.length);
    for (; Math.floor(place) + 2 * reach <= samples.length; place += step) {
      const first = Math.floor(place), weights = taps[Math.floor((place - first) * PHASES)];
      let sum = 0;
      for (let at = 0; at < weights.length; at++) sum += weights[at] * samples[first + at];
      out.push(sum);
    }
    held = samples.subarray(Math.floor(place));
    place %= 1;
    return Float32Array.from(out);
  };
}

// The microphone and a file each have a stream of their own.
const ready = load().then(async live => ({ live, filed: await load() }));
let microphone;

function report(recognizer, results, more) {
  postMessage({ results, events: recognizer.events(), partial: recognizer.partial, ...more });
}

const requests = {
  listen({ live }, { port, rate }) {
    const resample = resampler(rate);
    (microphone = port).onmessage = ({ data }) => {
      const peak = data.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
      report(live, live.push(resample(data)), { peak });
    };
  },
  stop({ live }) {
    microphone.onmessage = null;
    microphone.close();
    report(live, live.flush(), { peak: 0 });
  },
  file({ filed }, { samples, name }) {
    report(filed, [...filed.push(samples), ...filed.flush()], { name });
  },
};

const fail = error => postMessage({ error: error.message });
ready.then(() => postMessage({ ready: true }), fail);
onmessage = ({ data }) => ready.then(recognizers => requests[data.request](recognizers, data)).catch(fail);
