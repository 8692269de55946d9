/** Loose on purpose: the identity provider knows what an address is. This only catches a slip. */
export const looksLikeEmail = (text: string): boolean => /^[^\s@<>,;]+@[^\s@<>,;]+$/.test(text);

/**
 * The form in which addresses are compared. Only true case pairs fold: the Kelvin sign also
 * lower-cases to "k", and must not claim the grants of an address with a "k".
 */
export function emailKey(email: string): string {
  return email.replace(/\p{Lu}/gu, (upper) => {
    const lower = upper.toLowerCase();
    return lower.toUpperCase() === upper ? lower : upper;
  });
}
