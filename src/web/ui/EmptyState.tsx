import type { ReactNode } from 'react';

interface Props {
  icon: ReactNode;
  title: string;
  action?: ReactNode;
  children: ReactNode;
}

export function EmptyState({ icon, title, action, children }: Props): ReactNode {
  return (
    <div className="empty">
      <span className="empty-icon" aria-hidden>
        {icon}
      </span>
      <strong>{title}</strong>
      <p className="muted">{children}</p>
      {action}
    </div>
  );
}

/** For a small list, where being empty is usual. */
export const EmptyLine = ({ children }: { children: ReactNode }): ReactNode => (
  <p className="empty-line muted">{children}</p>
);
