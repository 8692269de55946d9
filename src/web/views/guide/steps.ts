import type { ComponentType } from 'react';
import { useRead } from '../../api/hooks.js';
import { count, formatNumber, quote } from '../../format.js';
import type { ServerFragment, SetupFactsQuery } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { DEFAULT_SWITCH, rolePath, serverPath } from '../../paths.js';
import { useCanWrite } from '../../session/viewer.js';
import { EnforceDialog, ObserveDialog } from '../calls/EnforcementDialogs.js';
import { StarterDialog } from '../tools/Starter.js';

const SetupFacts = graphql(`
  query SetupFacts($server: ID!) {
    callLog {
      reachesBackTo
    }
    resourceServer(id: $server) {
      lastHeartbeat {
        heardAt
      }
      calls(first: 1) {
        nodes {
          id
        }
      }
      runtimeKeys(first: 20) {
        nodes {
          createdAt
        }
      }
      tools(first: 20, status: UNMAPPED) {
        nodes {
          report {
            missingSince
          }
        }
      }
      roleBindings(first: 1) {
        nodes {
          id
        }
      }
      groupRules(first: 0) {
        totalCount
      }
      policyPreview {
        scopeCount
        defaultRoleGrants
        toolCounts {
          total
          mapped
          unmapped
          allowed
        }
      }
    }
  }
`);

export const STEPS = {
  connect: { title: 'Connect', purpose: 'Put the gateway in front of the server, or the guard inside it.' },
  map: { title: 'Map tools', purpose: 'Say which scopes each tool needs. Roles bundle the scopes.' },
  defaultRole: { title: 'Default role', purpose: 'Choose what a new user gets at their first login.' },
  enforce: { title: 'Enforce', purpose: 'Refuse what the policy denies, or only observe at first.' },
};

export type StepName = keyof typeof STEPS;

/** The page on which it is done. With a dialog, it can be done from any other too. */
export interface Action {
  label: string;
  path: string;
  Dialog?: ComponentType<{ server: ServerFragment; onClose: () => void }>;
}

interface State {
  status: string;
  /** A step that is done has none. */
  action?: Action;
}

export type Step = State & { name: StepName };

type Facts = ServerFragment & NonNullable<SetupFactsQuery['resourceServer']> & SetupFactsQuery['callLog'];

function connect({ slug, lastHeartbeat, calls, runtimeKeys, reachesBackTo }: Facts): State {
  if (lastHeartbeat) return { status: 'A gateway has reported in.' };
  if (calls.nodes.length > 0) return { status: 'The server asks about its calls.' };
  // A guard shows only in the call log, which says nothing of the time before its reach.
  if (runtimeKeys.nodes.some(({ createdAt }) => !reachesBackTo || Date.parse(createdAt) < Date.parse(reachesBackTo)))
    return { status: 'The server has a runtime key.' };
  return {
    status: 'No gateway or guard has been heard from.',
    action: { label: 'Connect the server', path: serverPath(slug, 'connect') },
  };
}

function map({ slug, tools, policyPreview: { scopeCount, toolCounts } }: Facts): State {
  const { total, mapped, unmapped } = toolCounts;
  const path = serverPath(slug, 'tools');
  if (total === 0)
    return { status: 'No tool is known. A gateway reports them.', action: { label: 'Add tools by hand', path } };
  const status = `${formatNumber(total - unmapped)} of ${count(total, 'tool')} mapped or public.`;
  if (mapped > 0 || unmapped === 0) return { status };
  if (tools.nodes.some(({ report }) => report && !report.missingSince))
    return { status, action: { label: 'Review the starter catalog', path, Dialog: StarterDialog } };
  if (scopeCount === 0) return { status, action: { label: 'Define scopes', path: serverPath(slug, 'scopes') } };
  return { status, action: { label: 'Map the tools', path } };
}

function defaultRole({ slug, accessPolicy, policyPreview, roleBindings, groupRules }: Facts): State {
  const { enabled, defaultRole: role } = accessPolicy;
  const [fields, tools] = [`${serverPath(slug)}#${DEFAULT_SWITCH}`, count(policyPreview.toolCounts.allowed, 'tool')];
  if (!enabled && roleBindings.nodes.length + groupRules.totalCount > 0)
    return { status: 'Off, so only groups and exceptions give roles.' };
  if (!role) return { status: 'No role is chosen.', action: { label: 'Choose the default role', path: fields } };
  if (policyPreview.defaultRoleGrants.length === 0) {
    return {
      status: `${quote(role.name)} has no scopes yet.`,
      action: { label: 'Give it scopes', path: rolePath(slug, role.id) },
    };
  }
  if (enabled) return { status: `New users get ${quote(role.name)}, with ${tools}.` };
  return {
    status: `${quote(role.name)} opens ${tools}, but no one gets it yet.`,
    action: { label: 'Turn on default access', path: fields },
  };
}

function enforce(facts: Facts): State {
  const path = serverPath(facts.slug, 'settings');
  if (facts.enforcement === 'OBSERVE')
    return { status: 'Denied calls still go through.', action: { label: 'Enforce', path, Dialog: EnforceDialog } };
  if (!connect(facts).action) return { status: 'Denied calls are refused.' };
  return {
    status: 'It enforces once connected. Already in use?',
    action: { label: 'Observe first', path, Dialog: ObserveDialog },
  };
}

const STATES: Record<StepName, (facts: Facts) => State> = { connect, map, defaultRole, enforce };

/** Undefined for a caller who can only read, and once every step is done. */
export function useSteps(server: ServerFragment, { enabled = true, live = false } = {}): Step[] | undefined {
  const isWanted = useCanWrite() && enabled;
  const { data } = useRead(SetupFacts, { server: server.id }, { enabled: isWanted, live });
  if (!isWanted || !data?.resourceServer) return undefined;
  const facts = { ...server, ...data.resourceServer, ...data.callLog };
  const steps = (Object.keys(STEPS) as StepName[]).map((name) => ({ name, ...STATES[name](facts) }));
  return steps.some(({ action }) => action) ? steps : undefined;
}
