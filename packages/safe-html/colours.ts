const DEFAULT_TEXT = /^(?:black|windowtext|#?[0-3]{3}|#?(?:[0-3][\da-f]){3}|rgb\((?:[1-5]?\d,){2}[1-5]?\d\))$/;
const DEFAULT_BACKGROUND = /^(?:white|window|#?fff|#?ffffff|rgb\(255,255,255\))$/;
const NO_COLOUR = /^(?:|inherit|initial|unset|currentcolor|transparent|none|rgba\(0,0,0,0\))$/;

export type ColourRole = "text" | "background" | "link";

/**
 * Ordinary mail programs spell out black on white. While a message does no more than that, its colours are left out,
 * so that a dark theme can put in its own.
 */
export class Colours {
  /** Whether the message has a colour or background of its own choosing. */
  isDesigned = false;
  hasOmitted = false;
  readonly #keepAll: boolean;

  constructor({ keepAll }: { keepAll: boolean }) {
    this.#keepAll = keepAll;
  }

  keeps(role: ColourRole, written: string): boolean {
    const value = written.toLowerCase().replace(/\s+|!\s?important/g, "");
    if (NO_COLOUR.test(value)) return true;
    const isDefault = role === "link" || (role === "text" ? DEFAULT_TEXT : DEFAULT_BACKGROUND).test(value);
    this.isDesigned ||= !isDefault;
    if (this.#keepAll || !isDefault) return true;
    this.hasOmitted = true;
    return false;
  }
}
