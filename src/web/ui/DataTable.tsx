import type { ReactNode } from 'react';

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ReactNode;
  /** Shown in place of the title. */
  header?: ReactNode;
  /** `lead` heads the row's card on a narrow screen, `select` and `actions` flank it. */
  kind?: 'lead' | 'select' | 'actions' | 'nowrap';
}

interface Props<Row> {
  label: string;
  /** False leaves a column out. */
  columns: (Column<Row> | false)[];
  rows: Row[];
  busy?: boolean;
}

export function DataTable<Row extends { id: string }>({ label, columns, rows, busy }: Props<Row>): ReactNode {
  const shown = columns.filter((column) => column !== false);
  return (
    <div className="table-frame">
      <table className="table" aria-label={label} aria-busy={busy}>
        <thead>
          <tr>
            {shown.map(({ title, header, kind }) => (
              <th key={title} scope="col" className={kind}>
                {header ?? (kind === 'actions' ? <span className="unseen">{title}</span> : title)}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={row.id}>
              {shown.map(({ title, cell, kind }) => (
                <td key={title} className={kind} data-title={title}>
                  <div>{cell(row)}</div>
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** A cell's value with a quieter line below it. */
export function TwoLines({ children, below }: { children: ReactNode; below?: ReactNode }): ReactNode {
  return (
    <div className="two-lines">
      <div>{children}</div>
      {below && <div className="small muted">{below}</div>}
    </div>
  );
}

/** Free text, cut to two lines. */
export function Prose({ text }: { text: string | null | undefined }): ReactNode {
  return (
    text && (
      <span className="prose" title={text}>
        {text}
      </span>
    )
  );
}
