import { useId, useLayoutEffect } from 'react';

const forms = new Set<string>();

export const hasUnsaved = (): boolean => forms.size > 0;

/** For the navigation that follows a save, which comes before the form has learnt of it. */
export const AFTER_SAVING = { state: 'saved' };

/** While it is true, leaving the page asks first. */
export function useUnsaved(unsaved: boolean): void {
  const id = useId();
  useLayoutEffect(() => {
    if (unsaved) forms.add(id);
    return () => void forms.delete(id);
  }, [id, unsaved]);
}
