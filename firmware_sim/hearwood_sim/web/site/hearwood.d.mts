// The types of hearwood.mjs. Times are seconds from the start of the stream, and confidences are from 0 to 1.

export interface Span {
  start: number;
  end: number;
}

export interface Word extends Span {
  word: string;
  confidence: number;
}

export type Value = string | number | boolean | null | Value[] | { [key: string]: Value };

/** One hypothesis of what was said. */
export interface Alternative {
  text: string;
  confidence: number;
  intent: string | null;
  /** Each slot's words. */
  slots: Record<string, string>;
  /** Each slot as a program wants it. */
  values: Record<string, Value>;
  /** The sentence as the grammar spells it. */
  written: string;
}

export type Reason =
  | "low confidence"
  | "unexplained speech"
  | "ambiguous"
  | "incomplete"
  | "decoy"
  | "disabled"
  | "no speech"
  | "too long";

/** One finished utterance. A rejected one has no text, intent, slots or words. */
export interface Result extends Span, Alternative {
  accepted: boolean;
  words: Word[];
  slot_confidences: Record<string, number>;
  spans: Record<string, Span>;
  /** The wake phrase that it followed. */
  wake: string | null;
  reason: Reason | null;
  /** The sentence that came closest to a rejected one. Never act on it. */
  nearest: string | null;
  unexplained: Span | null;
  /** The two hypotheses of an ambiguous result. */
  alternatives: Alternative[];
}

/** A wake phrase has been heard, or the wait for a command has run out. */
export interface Event extends Span {
  event: "wake" | "timeout";
  wake: string | null;
  confidence: number;
}

export interface Recognizer {
  /** Takes more 16 kHz mono audio, and returns the utterances that it finishes. Floats lie within -1 to 1. */
  push(samples: Int16Array | Float32Array): Result[];
  /** Ends the stream, and returns what was under way. The next push starts a new one, at time 0. */
  flush(): Result[];
  /** Ends the stream, and drops what was under way. */
  reset(): void;
  /** Those since the last call. */
  events(): Event[];
  /** The best words so far, which may still change. */
  readonly partial: string;
  /** The least confidence that is accepted. */
  threshold: number;
  /** Chooses the intents that count from now on, or with null all of them. */
  setIntents(names: Iterable<string> | null): void;
  /** Starts the wait for a command, as a wake phrase does. */
  wake(): void;
  /** Ends the wait. A command that has been said by now still gives its result. */
  sleep(): void;
}

/** A new recognizer, for one stream. */
export function load(): Promise<Recognizer>;

export const intents: readonly string[];
export const wakePhrases: readonly string[];
/** Some sentences that the grammar allows. */
export const examples: readonly string[];
