import { Cross1Icon, ExitIcon, HamburgerMenuIcon, MoonIcon, SunIcon } from '@radix-ui/react-icons';
import { Badge } from '@radix-ui/themes';
import { type MouseEvent, type ReactNode, use, useEffect, useState } from 'react';
import { Link, NavigationType, NavLink, Outlet, useLocation, useNavigationType } from 'react-router';
import { hasUnsaved } from '../forms/unsaved.js';
import logo from '../logo.svg';
import { signOut } from '../session/session.js';
import { ViewerContext } from '../session/viewer.js';
import { IconAction } from '../ui/buttons.js';
import { WebhooksLink } from '../views/webhooks/WebhooksLink.js';
import { InboxLink } from '../views/requests/InboxLink.js';
import { isDark, toggleAppearance } from './appearance.js';
import { CrashBoundary } from './CrashBoundary.js';
import { LeaveDialog, LeaveGuard } from './LeaveGuard.js';

const ROLE_NAMES = { ADMIN: 'Admin', AUDITOR: 'Read-only', OWNER: 'Owner', MEMBER: 'Member' };

/** Following the link would add an entry to the history that the router cannot guard. */
function skipToContent(event: MouseEvent): void {
  event.preventDefault();
  document.getElementById('content')?.focus();
}

export function Shell(): ReactNode {
  const { subject, email, role } = use(ViewerContext);
  const dark = isDark.use();
  const { pathname } = useLocation();
  const [menuOpenedAt, setMenuOpenedAt] = useState<string>();
  const isRedirect = useNavigationType() === NavigationType.Replace;
  // Leaving the page closes the menu. A redirect does not, as on a slow network it comes while the menu is in use.
  if (menuOpenedAt && menuOpenedAt !== pathname) setMenuOpenedAt(isRedirect ? pathname : undefined);
  const isMenuOpen = menuOpenedAt === pathname;
  const [signingOut, setSigningOut] = useState(false);
  useEffect(() => void scrollTo(0, 0), [pathname]);
  return (
    <>
      <a className="skip-link" href="#content" onClick={skipToContent}>
        Skip to content
      </a>
      <header className="top-bar">
        <div className="page-width">
          <Link to="/" className="brand">
            <img src={logo} alt="" width="22" height="22" />
            Grantline
          </Link>
          <button
            type="button"
            className="menu-button"
            aria-expanded={isMenuOpen}
            onClick={() => setMenuOpenedAt(isMenuOpen ? undefined : pathname)}
          >
            Menu {isMenuOpen ? <Cross1Icon aria-hidden /> : <HamburgerMenuIcon aria-hidden />}
          </button>
          <nav aria-label="Main" onClick={() => setMenuOpenedAt(undefined)}>
            {role !== 'MEMBER' && (
              <>
                <NavLink to="/servers">Servers</NavLink>
                <NavLink to="/users">Users</NavLink>
                {role !== 'OWNER' && <NavLink to="/groups">Groups</NavLink>}
                <InboxLink />
                <NavLink to="/audit">Audit log</NavLink>
              </>
            )}
            {(role === 'ADMIN' || role === 'AUDITOR') && <WebhooksLink />}
            {role !== 'AUDITOR' && <NavLink to="/me">My access</NavLink>}
            {role !== 'MEMBER' && (
              <a href="/graphql" target="_blank" rel="noreferrer">
                API
              </a>
            )}
          </nav>
          <div className="account">
            <span className="muted clip" title={subject}>
              {email ?? subject}
            </span>
            <Badge color={role === 'AUDITOR' ? 'amber' : 'gray'}>{ROLE_NAMES[role]}</Badge>
            <IconAction label={dark ? 'Use the light theme' : 'Use the dark theme'} onClick={toggleAppearance}>
              {dark ? <SunIcon /> : <MoonIcon />}
            </IconAction>
            <IconAction label="Sign out" onClick={() => (hasUnsaved() ? setSigningOut(true) : signOut())}>
              <ExitIcon />
            </IconAction>
          </div>
        </div>
      </header>
      <main id="content" className="page-width page" tabIndex={-1}>
        <CrashBoundary place={pathname}>
          <Outlet />
        </CrashBoundary>
      </main>
      <LeaveGuard />
      {signingOut && <LeaveDialog onStay={() => setSigningOut(false)} onLeave={signOut} />}
    </>
  );
}
