import type { ReactNode } from 'react';
import { Navigate, Route, Routes } from 'react-router';
import { NotFound } from '../ui/NotFound.js';
import { AuditPage } from '../views/audit/AuditPage.js';
import { EditRolePage, NewRolePage } from '../views/roles/RolePages.js';
import { ServerLayout } from '../views/servers/ServerLayout.js';
import { ServersPage } from '../views/servers/ServersPage.js';
import { TABS } from '../views/servers/tabs.js';
import { UserPage } from '../views/users/UserPage.js';
import { UsersPage } from '../views/users/UsersPage.js';
import { Shell } from './Shell.js';

/** A new top-level path must also be listed in src/http/web-routes.ts. */
export function AppRoutes(): ReactNode {
  return (
    <Routes>
      <Route element={<Shell />}>
        <Route index element={<Navigate to="/servers" replace />} />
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
        <Route path="audit" element={<AuditPage />} />
        <Route path="*" element={<NotFound what="page" back="/servers" />} />
      </Route>
    </Routes>
  );
}
