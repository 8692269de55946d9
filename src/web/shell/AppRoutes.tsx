import type { ReactNode } from 'react';
import { Navigate, Route, Routes } from 'react-router';
import { NoRoleNotice } from '../session/NoRoleNotice.js';
import { useRole } from '../session/viewer.js';
import { NotFound } from '../ui/NotFound.js';
import { AuditPage } from '../views/audit/AuditPage.js';
import { MyAccessPage } from '../views/me/MyAccessPage.js';
import { GroupPage } from '../views/groups/GroupPage.js';
import { GroupsPage } from '../views/groups/GroupsPage.js';
import { RequestPage } from '../views/me/RequestPage.js';
import { InboxPage } from '../views/requests/InboxPage.js';
import { EditRolePage, NewRolePage } from '../views/roles/RolePages.js';
import { ServerLayout } from '../views/servers/ServerLayout.js';
import { ServersPage } from '../views/servers/ServersPage.js';
import { TABS } from '../views/servers/tabs.js';
import { UserPage } from '../views/users/UserPage.js';
import { UsersPage } from '../views/users/UsersPage.js';
import { WebhooksPage } from '../views/webhooks/WebhooksPage.js';
import { Shell } from './Shell.js';

const MANAGING = (
  <>
    <Route path="servers" element={<ServersPage />} />
    <Route path="servers/:slug" element={<ServerLayout />}>
      <Route index element={<Navigate to="access" replace />} />
      {TABS.map(({ path, View }) => (
        <Route key={path} path={path} element={<View />} />
      ))}
      <Route path="roles/new" element={<NewRolePage />} />
      <Route path="roles/:roleId" element={<EditRolePage />} />
    </Route>
    <Route path="users" element={<UsersPage />} />
    <Route path="users/:id" element={<UserPage />} />
    <Route path="groups" element={<GroupsPage />} />
    <Route path="groups/:id" element={<GroupPage />} />
    <Route path="requests" element={<InboxPage />} />
    <Route path="audit" element={<AuditPage />} />
    <Route path="webhooks" element={<WebhooksPage />} />
  </>
);

/** A new top-level path must also be listed in src/platform/http/web-routes.ts. */
export function AppRoutes(): ReactNode {
  const isMember = useRole() === 'MEMBER';
  const home = isMember ? '/me' : '/servers';
  return (
    <Routes>
      <Route element={<Shell />}>
        <Route index element={<Navigate to={home} replace />} />
        <Route
          path="me"
          element={
            <>
              <NoRoleNotice />
              <MyAccessPage />
            </>
          }
        />
        <Route path="me/request" element={<RequestPage />} />
        {!isMember && MANAGING}
        <Route path="*" element={isMember ? <Navigate to={home} replace /> : <NotFound what="page" back={home} />} />
      </Route>
    </Routes>
  );
}
