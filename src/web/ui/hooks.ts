import { useEffect, useState } from 'react';
import { useSearchParams } from 'react-router';

const PAUSE_MS = 200;

/** The value once it has stopped changing. Compared by identity. */
export function useSettled<Value>(value: Value): Value {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}

/** The API refuses a longer search. */
export const LONGEST_SEARCH = 255;

/** What to search for, once typing pauses. */
export const useSearch = (typed: string): string => useSettled(typed).slice(0, LONGEST_SEARCH);

/** Keeps a form on screen when someone else deletes or renames what it edits. */
export function useLastKnown<Value>(value: Value | null | undefined): Value | undefined {
  const [known, setKnown] = useState(value ?? undefined);
  if (value && value !== known) setKnown(value);
  return value ?? known;
}

type Filters<Name extends string> = Record<Name, string>;

/** Filters that live in the URL. One that is not set is the empty string. */
export function useFilters<Name extends string>(
  ...names: Name[]
): [Filters<Name>, (patch: Partial<Filters<Name>>) => void] {
  const [params, setParams] = useSearchParams();
  function change(patch: Partial<Filters<Name>>): void {
    const next = new URLSearchParams(location.search);
    for (const [name, value] of Object.entries<string | undefined>(patch)) {
      if (value) next.set(name, value);
      else next.delete(name);
    }
    setParams(next, { replace: true });
  }
  return [Object.fromEntries(names.map((name) => [name, params.get(name) ?? ''])) as Filters<Name>, change];
}

/** Which dialog of a list is open: for a new row, or to edit or delete one. */
type RowTask<Row> = { kind: 'add' } | { kind: 'edit' | 'delete'; row: Row };

interface RowTasks<Row> {
  task: RowTask<Row> | null;
  add: () => void;
  actionsFor: (row: Row) => { onEdit: () => void; onDelete: () => void };
  close: () => void;
}

/** The task's row follows the list, so that its dialog learns of someone else's change. */
export function useRowTasks<Row extends { id: string }>(rows: Row[]): RowTasks<Row> {
  const [task, setTask] = useState<RowTask<Row> | null>(null);
  return {
    task: task && 'row' in task ? { ...task, row: rows.find(({ id }) => id === task.row.id) ?? task.row } : task,
    add: () => setTask({ kind: 'add' }),
    actionsFor: (row) => ({
      onEdit: () => setTask({ kind: 'edit', row }),
      onDelete: () => setTask({ kind: 'delete', row }),
    }),
    close: () => setTask(null),
  };
}
