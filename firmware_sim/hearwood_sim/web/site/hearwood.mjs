// The recognizer that `hearwood export --target web` wrote, for a page, a worker or Node. hearwood.d.mts has its types.

const EXPORT = EXPORT_AS_JSON;
const CERTAIN = 32768; // a confidence of 1, in the runtime
const MOST_SAMPLES = 16000; // that the module takes at a time
const MOST_EVENTS = 1000; // that wait to be taken
const DECOY = "<decoy>";

/** The grammar's intents, the wake phrases, and some sentences that it allows. */
export const { intents, wakePhrases, examples } = EXPORT;

let compiled;

async function compile() {
  const url = new URL("hearwood.wasm", import.meta.url);
  if (url.protocol === "file:") {
    const { readFile } = await import(/* webpackIgnore: true */ "node:fs/promises");
    return WebAssembly.compile(await readFile(url));
  }
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url}: ${response.status} ${response.statusText}`);
  return WebAssembly.compile(await response.arrayBuffer());
}

/** A new recognizer, for one stream. The module is fetched and compiled only once. */
export async function load() {
  compiled ??= await compile();
  const decoder = new TextDecoder(), answer = { text: "" };
  const write = (address, count) => {
    answer.text += decoder.decode(new Uint8Array(instance.exports.memory.buffer, address, count), { stream: true });
  };
  const instance = await WebAssembly.instantiate(compiled, { host: { write } });
  return new Recognizer(instance.exports, answer);
}

/** A confidence to three decimals, with a tie going to the even one, as `--json` has it. */
function rounded(confidence) {
  const thousandths = (Math.round(confidence * CERTAIN) * 1000) / CERTAIN;
  return (thousandths % 1 === 0.5 ? 2 * Math.round(thousandths / 2) : Math.round(thousandths)) / 1000;
}

function parse(line) {
  const parsed = JSON.parse(line);
  if (parsed === null) return null;
  for (const each of [parsed, ...(parsed.words ?? [])]) each.confidence = rounded(each.confidence);
  const slots = Object.entries(parsed.slot_confidences ?? {}).map(([slot, each]) => [slot, rounded(each)]);
  return parsed.event ? parsed : { ...parsed, slot_confidences: Object.fromEntries(slots) };
}

function alternative({ text, confidence, intent, slots, values, written }) {
  return { text, confidence, intent: intent === DECOY ? null : intent, slots, values, written };
}

function asInt16(samples) {
  if (samples instanceof Int16Array) return samples;
  if (!(samples instanceof Float32Array)) throw new TypeError("push takes an Int16Array or a Float32Array, at 16 kHz");
  if (!samples.every(sample => Math.abs(sample) <= 16)) throw new RangeError("float samples must lie within -1 to 1");
  return Int16Array.from(samples, sample => Math.max(-32768, Math.min(32767, Math.round(sample * 32768))));
}

class Recognizer {
  #module;
  #answer;
  #input;
  #events = [];
  // What the program has chosen, which outlasts a stream.
  #intents = null;
  #threshold = EXPORT.threshold;
  #asleep = false;

  constructor(module, answer) {
    this.#module = module;
    this.#answer = answer;
    this.reset();
  }

  push(samples) {
    const pcm = asInt16(samples);
    for (let start = 0; start < pcm.length; start += MOST_SAMPLES) {
      const block = pcm.subarray(start, start + MOST_SAMPLES);
      this.#input.set(block);
      this.#module.push(block.length);
    }
    return this.#results();
  }

  flush() {
    this.#module.drain();
    const results = this.#results(), events = this.#events;
    this.reset();
    this.#events = events;
    return results;
  }

  reset() {
    const address = this.#module.start();
    if (!address) throw new Error("hearwood.wasm has too little memory for its model; export it again");
    this.#input = new Int16Array(this.#module.memory.buffer, address, MOST_SAMPLES);
    this.#events = [];
    this.threshold = this.#threshold;
    this.setIntents(this.#intents);
    if (this.#asleep) this.sleep();
  }

  events() {
    return this.#events.splice(0);
  }

  get partial() {
    this.#module.partial();
    return this.#lines()[0]?.text ?? "";
  }

  get threshold() {
    return this.#threshold;
  }

  set threshold(value) {
    if (typeof value !== "number" || !(value >= 0 && value <= 1)) {
      throw new RangeError(`the threshold must be from 0 to 1, not ${value}`);
    }
    this.#module.setThreshold(Math.ceil((this.#threshold = value) * CERTAIN));
  }

  setIntents(names) {
    const chosen = names === null ? null : typeof names === "string" ? [names] : [...names];
    for (const name of chosen ?? []) {
      if (!intents.includes(name)) throw new RangeError(`there is no intent ${name}; there are ${intents.join(", ")}`);
    }
    this.#intents = chosen;
    EXPORT.numbered.forEach((name, number) => this.#module.enable(number, chosen?.includes(name) ?? true));
  }

  wake() {
    this.#setAsleep(false).wake();
  }

  sleep() {
    this.#setAsleep(true).sleep();
  }

  #setAsleep(asleep) {
    if (EXPORT.single) throw new Error("a recognizer of a single utterance can neither wake nor sleep");
    this.#asleep = asleep;
    return this.#module;
  }

  #lines() {
    const { text } = this.#answer;
    this.#answer.text = "";
    return text ? text.trimEnd().split("\n").map(parse) : [];
  }

  /** Puts together what the module has written, in the order that glue.c describes. */
  #results() {
    const lines = this.#lines(), results = [];
    while (lines.length) {
      const line = lines.shift();
      if (line.event) {
        this.#events = [...this.#events.slice(1 - MOST_EVENTS), line];
        continue;
      }
      const nearest = line.accepted ? null : lines.shift();
      const both = line.reason === "ambiguous" ? [nearest, lines.shift()].filter(Boolean) : [];
      results.push({ ...line, nearest: nearest?.text || null, alternatives: both.map(alternative) });
    }
    return results;
  }
}
