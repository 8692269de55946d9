import { type ReactNode, useId } from 'react';
import { formatNumber } from '../format.js';

interface Props {
  title: string;
  badge?: ReactNode;
  lead?: ReactNode;
  actions?: ReactNode;
  /** The content runs to the edges, as a table does. */
  flush?: boolean;
  children?: ReactNode;
}

export function Panel({ title, badge, lead, actions, flush, children }: Props): ReactNode {
  const id = useId();
  return (
    <section className="panel" aria-labelledby={id}>
      <div className="heading">
        <div>
          <div className="row">
            <h2 id={id}>{title}</h2>
            {badge}
          </div>
          {lead && <p className="muted">{lead}</p>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </div>
      {flush ? children : children && <div className="panel-body stack">{children}</div>}
    </section>
  );
}

/** A small heading over a value. */
export function Fact({ label, children }: { label: string; children: ReactNode }): ReactNode {
  return (
    <div className="fact">
      <h3>{label}</h3>
      {children}
    </div>
  );
}

export function Figures({ figures }: { figures: [label: string, value: number][] }): ReactNode {
  return (
    <dl className="figures">
      {figures.map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{formatNumber(value)}</dd>
        </div>
      ))}
    </dl>
  );
}
