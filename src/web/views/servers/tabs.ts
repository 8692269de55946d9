import { AccessTab } from '../access/AccessTab.js';
import { AuditTab } from '../audit/AuditPage.js';
import { CallsTab } from '../calls/CallsTab.js';
import { ClientsTab } from '../clients/ClientsTab.js';
import { ConnectTab } from '../connect/ConnectTab.js';
import { KeysTab } from '../keys/KeysTab.js';
import { MatrixTab } from '../matrix/MatrixTab.js';
import { RolesTab } from '../roles/RolesTab.js';
import { ScopesTab } from '../scopes/ScopesTab.js';
import { SettingsTab } from '../settings/SettingsTab.js';
import { SimulatorTab } from '../simulator/SimulatorTab.js';
import { ToolsTab } from '../tools/ToolsTab.js';

/** Access stands alone and first, as it is what a server's page is for. */
export const TAB_GROUPS = [
  { label: 'Access', tabs: [{ path: 'access', label: 'Access', View: AccessTab }] },
  {
    label: 'Catalog',
    tabs: [
      { path: 'tools', label: 'Tools', View: ToolsTab },
      { path: 'scopes', label: 'Scopes', View: ScopesTab },
      { path: 'roles', label: 'Roles', View: RolesTab },
      { path: 'matrix', label: 'Matrix', View: MatrixTab },
      { path: 'clients', label: 'Clients', View: ClientsTab },
    ],
  },
  {
    label: 'Review',
    tabs: [
      { path: 'calls', label: 'Calls', View: CallsTab },
      { path: 'simulator', label: 'Simulator', View: SimulatorTab },
      { path: 'activity', label: 'Activity', View: AuditTab },
    ],
  },
  {
    label: 'Setup',
    tabs: [
      { path: 'connect', label: 'Connect', View: ConnectTab },
      { path: 'keys', label: 'Runtime keys', View: KeysTab },
      { path: 'settings', label: 'Settings', View: SettingsTab },
    ],
  },
];

export const TABS = TAB_GROUPS.flatMap(({ tabs }) => tabs);
