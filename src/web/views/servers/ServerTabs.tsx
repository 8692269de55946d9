import type { ReactNode } from 'react';
import { Link, NavLink } from 'react-router';
import './server-tabs.css';
import { TAB_GROUPS } from './tabs.js';

/** A wide screen shows every tab under its group's name. A narrow one shows the groups, and the tabs of the open one. */
export function ServerTabs({ current }: { current: string | undefined }): ReactNode {
  return (
    <nav className="server-tabs" aria-label="Server">
      {TAB_GROUPS.map(({ label, tabs }) => {
        const isOpen = tabs.some(({ path }) => path === current);
        const links = tabs.map((tab) => (
          <NavLink key={tab.path} className="tab" to={tab.path}>
            {tab.label}
          </NavLink>
        ));
        if (links.length === 1) return links;
        return (
          <div key={label} className={isOpen ? 'tab-group open' : 'tab-group'} role="group" aria-label={label}>
            <span className="group-name" aria-hidden>
              {label}
            </span>
            <Link className={isOpen ? 'tab group-link active' : 'tab group-link'} to={tabs[0]?.path ?? ''}>
              {label}
            </Link>
            <div className="group-tabs">{links}</div>
          </div>
        );
      })}
    </nav>
  );
}
