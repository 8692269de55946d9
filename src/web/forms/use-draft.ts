import { useState } from 'react';
import { sameValue } from '../format.js';

export interface Draft<Fields> {
  values: Fields;
  /** The fields that differ from what was read. */
  edits: Partial<Fields>;
  set: (patch: Partial<Fields>) => void;
  dirty: boolean;
  /** The version that the edits were made to. */
  version: number;
  /** Someone else has saved a newer version since. */
  overtaken: boolean;
  /** The fields that they changed, with their new values. */
  theirs: [field: string, value: unknown][];
  /** Puts the edits on top of the newer version. */
  keep: () => void;
  discard: () => void;
}

/** Edits to a saved record. Until there are any, the form follows what is saved. Version 0 is a new record. */
export function useDraft<Fields extends object>(saved: Fields, savedVersion: number): Draft<Fields> {
  const [state, setState] = useState<{ base: Fields; version: number; edits: Partial<Fields> } | null>(null);
  const latest = { base: saved, version: savedVersion };
  const { base, version, edits } = state ?? { ...latest, edits: {} };
  const changed = (from: Fields, to: Partial<Fields>): [string, unknown][] =>
    Object.entries(to).filter(([field, value]) => !sameValue(value, from[field as keyof Fields]));

  function edit(from: typeof latest, wanted: Partial<Fields>): void {
    const differing = changed(from.base, wanted);
    setState(differing.length > 0 ? { ...from, edits: Object.fromEntries(differing) as Partial<Fields> } : null);
  }

  return {
    values: { ...base, ...edits },
    edits,
    set: (patch) => edit({ base, version }, { ...edits, ...patch }),
    dirty: state !== null,
    version,
    overtaken: version !== savedVersion,
    theirs: changed(base, saved),
    keep: () => edit(latest, edits),
    discard: () => setState(null),
  };
}
