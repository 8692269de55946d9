import { type ReactNode, useEffect } from 'react';

export function useTitle(title: string): void {
  useEffect(() => void (document.title = `${title} · Grantline`), [title]);
}

interface Props {
  title: string;
  /** Names the part of the page in the browser's tab. */
  section?: string;
  badge?: ReactNode;
  lead: ReactNode;
  actions?: ReactNode;
}

export function PageHeader({ title, section, badge, lead, actions }: Props): ReactNode {
  useTitle(section ? `${section} · ${title}` : title);
  return (
    <div className="heading">
      <div>
        <div className="row">
          <h1>{title}</h1>
          {badge}
        </div>
        <p className="muted">{lead}</p>
      </div>
      {actions}
    </div>
  );
}
