// The page: it opens the microphone and files, hands their audio to the worker, and shows what comes back.
import { examples, wakePhrases } from "./hearwood.mjs";

const REASONS = {
  "low confidence": "That fits no sentence of the grammar well enough.",
  "unexplained speech": "More was said than the sentence.",
  ambiguous: "Two meanings sounded too alike.",
  incomplete: "The sentence was not finished.",
  decoy: "That sounded like something close to a sentence, but not in the grammar.",
  disabled: "That intent is turned off.",
  "no speech": "Nothing was said.",
  "too long": "That went on for too long.",
};
const MOST_RESULTS = 100;
const FLOOR_DB = -60; // the level at which the meter is empty

const byId = id => document.getElementById(id);
const worker = new Worker(new URL("hearwood-worker.mjs", import.meta.url), { type: "module" });
let listening = null; // the microphone's stream and its audio context, while it is open
let level = 0;

/** All text goes in through here or through textContent, and so stays text. */
function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children.filter(Boolean));
  return made;
}

function say(status, isError = false) {
  byId("status").textContent = status;
  byId("status").classList.toggle("error", isError);
}

const invitation = () => (wakePhrases.length ? `Say “${wakePhrases[0]}”, then a command.` : "Listening. Say a command.");

function show(result, source) {
  const values = Object.entries(result.values).map(([slot, value]) =>
    element("span", "slot", element("small", "", slot), " ", JSON.stringify(value)),
  );
  const near = result.alternatives.length ? result.alternatives.map(each => each.text) : [result.nearest];
  const nearest = result.nearest && ` Nearest: ${near.map(text => `“${text}”`).join(" or ")}.`;
  const where = source ? `${source}, ${result.start.toFixed(1)} s` : new Date().toLocaleTimeString();
  const card = result.accepted
    ? element("li", "accepted", element("p", "said", result.written),
        element("p", "meaning", result.intent && element("span", "intent", result.intent), ...values))
    : element("li", "refused", element("p", "said", `Refused: ${result.reason}`),
        element("p", "", REASONS[result.reason], nearest));
  card.append(element("p", "faint", `confidence ${result.confidence.toFixed(2)} · ${where}`));
  byId("results").prepend(card);
  byId("results").children[MOST_RESULTS]?.remove();
}

worker.onerror = () => say("This browser cannot run the recognizer. It needs WebAssembly with SIMD.", true);
worker.onmessage = ({ data }) => {
  if (data.error) return say(`The recognizer failed: ${data.error}`, true);
  if (data.ready) {
    byId("listen").disabled = byId("file").disabled = false;
    return say("Ready.");
  }
  for (const result of data.results) show(result, data.name);
  if (data.name) {
    const accepted = data.results.filter(result => result.accepted).length;
    return say(`${data.name}: ${accepted} accepted, ${data.results.length - accepted} refused.`);
  }
  if (listening && data.events.length) say(data.events.at(-1).event === "wake" ? "Yes? Say a command." : invitation());
  if (listening && data.results.some(result => result.accepted)) say(invitation());
  byId("partial").textContent = data.partial;
  level = listening ? Math.max(level - 0.02, 1 - (20 * Math.log10(data.peak)) / FLOOR_DB, 0) : 0;
  byId("level").value = level;
};

async function start() {
  if (!navigator.mediaDevices) throw new Error("a browser gives it only to pages on localhost or https");
  // The browser's own processing distorts speech more than it helps.
  const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  const stream = await navigator.mediaDevices.getUserMedia({ audio }), context = new AudioContext();
  listening = { stream, context };
  await context.audioWorklet.addModule(new URL("hearwood-capture.mjs", import.meta.url));
  const mono = { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" };
  const capture = new AudioWorkletNode(context, "capture", mono), { port1, port2 } = new MessageChannel();
  capture.port.postMessage(port1, [port1]);
  worker.postMessage({ request: "listen", port: port2, rate: context.sampleRate }, [port2]);
  context.createMediaStreamSource(stream).connect(capture);
  stream.getTracks()[0].onended = () => stop("The microphone was lost.", true);
  byId("listen").setAttribute("aria-pressed", true);
  byId("listen").textContent = "Stop";
  say(invitation());
}

function stop(...status) {
  if (byId("listen").getAttribute("aria-pressed") === "true") worker.postMessage({ request: "stop" });
  listening?.stream.getTracks().forEach(track => track.stop());
  listening?.context.close();
  listening = null;
  byId("listen").setAttribute("aria-pressed", false);
  byId("listen").textContent = "Listen";
  say(...status);
}

byId("listen").onclick = async ({ target }) => {
  if (listening) return stop("The microphone is off.");
  target.disabled = true;
  await start().catch(error => stop(`The microphone did not open: ${error.message}`, true));
  target.disabled = false;
};

async function recognize(file) {
  say(`Reading ${file.name}…`);
  try {
    const decoded = await new OfflineAudioContext(1, 1, 16000).decodeAudioData(await file.arrayBuffer());
    const samples = new Float32Array(decoded.length), count = decoded.numberOfChannels;
    for (let channel = 0; channel < count; channel++) {
      decoded.getChannelData(channel).forEach((sample, at) => (samples[at] += sample / count));
    }
    worker.postMessage({ request: "file", samples, name: file.name }, [samples.buffer]);
  } catch {
    say(`${file.name} is not audio that this browser can read.`, true);
  }
}

byId("file").onchange = ({ target }) => {
  [...target.files].forEach(recognize);
  target.value = "";
};
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, event => {
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") [...event.dataTransfer.files].forEach(recognize);
  });
}

const wake = wakePhrases.length ? `${wakePhrases[0]}, ` : "";
byId("examples").append(...examples.map(text => element("li", "", wake && element("span", "faint", wake), text)));
say("Loading the recognizer…");
