import { CheckIcon, Cross2Icon, MinusIcon } from '@radix-ui/react-icons';
import { Badge } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import type { DecisionReason, SimulateQuery } from '../../generated/graphql.js';
import { SourceTag, Time } from '../../ui/cells.js';
import { Alternatives, Names } from '../../ui/Names.js';
import { Notice } from '../../ui/Notice.js';
import { Fact } from '../../ui/Panel.js';
import { Warnings } from '../../ui/Warnings.js';
import { useServer } from '../servers/server.js';
import { LoggedDenial } from './LoggedDenial.js';
import type { Question } from './question.js';
import { SuggestedRole } from './SuggestedRole.js';
import { WayOut } from './WayOut.js';

type Decision = SimulateQuery['simulateAccess'];

const GATES = ['Role', 'Client', 'Consent', 'Tool'] as const;
type Gate = (typeof GATES)[number];

/** The gate that settled each verdict, and the gates that it passed on the way. */
const COURSE: Record<DecisionReason, { refused?: Gate; passed: readonly Gate[] }> = {
  ALLOWED: { passed: GATES },
  USER_SUSPENDED: { passed: [] },
  PUBLIC_TOOL: { passed: ['Tool'] },
  UNKNOWN_TOOL: { refused: 'Tool', passed: [] },
  UNMAPPED_TOOL: { refused: 'Tool', passed: [] },
  CLIENT_NOT_REGISTERED: { refused: 'Client', passed: [] },
  NO_BINDING: { refused: 'Role', passed: [] },
  ROLE_LACKS_SCOPE: { refused: 'Role', passed: [] },
  CLIENT_LACKS_SCOPE: { refused: 'Client', passed: ['Role'] },
  CONSENT_LACKS_SCOPE: { refused: 'Consent', passed: ['Role', 'Client'] },
};

const STATES = {
  passed: { label: 'Passed', color: 'green', Icon: CheckIcon },
  refused: { label: 'Refused', color: 'red', Icon: Cross2Icon },
  idle: { label: 'Not checked', color: 'gray', Icon: MinusIcon },
} as const;

const TOOL_NOTES: Partial<Record<DecisionReason, string>> = {
  PUBLIC_TOOL: 'Nothing; it is public',
  UNKNOWN_TOOL: 'Not in the catalog',
  UNMAPPED_TOOL: 'Not mapped',
};

function Gates({ decision: { reason, trace }, question }: { decision: Decision; question: Question }): ReactNode {
  const { refused, passed } = COURSE[reason];
  const left = (names: string[]): ReactNode => <Names names={names} limit={6} />;
  const { narrowByConsent } = useServer();
  const consent = question.consent ? "The token's scopes" : 'Not limited';
  const parts: Record<Gate, [who: string, label: string, scopes: ReactNode]> = {
    Role: [
      [...new Set(trace.bindings.map(({ role }) => role.name))].join(', ') || 'No role in force',
      'Grants',
      left(trace.afterRole),
    ],
    Client: [question.client || 'Any client', 'Lets through', left(trace.afterClient)],
    Consent: [
      narrowByConsent ? consent : 'This server does not narrow by consent',
      'Lets through',
      left(trace.afterConsent),
    ],
    Tool: [question.tool, 'Requires', TOOL_NOTES[reason] ?? <Alternatives requires={trace.requires} />],
  };
  return (
    <ol className="gates" aria-label="Gates">
      {GATES.map((gate) => {
        const state = gate === refused ? 'refused' : passed.includes(gate) ? 'passed' : 'idle';
        const { label, color, Icon } = STATES[state];
        const [who, scopesLabel, scopes] = parts[gate];
        return (
          <li key={gate} className={state} aria-label={`${gate}: ${label}`}>
            <div>
              <div className="row">
                <strong className="grow">{gate}</strong>
                <Badge color={color}>
                  <Icon aria-hidden /> {label}
                </Badge>
              </div>
              <p className="small muted">{who}</p>
            </div>
            <Fact label={scopesLabel}>{scopes}</Fact>
            {state === 'refused' && trace.missingScopes.length > 0 && (
              <Fact label="Lacks">
                <Names names={trace.missingScopes} color="red" />
              </Fact>
            )}
          </li>
        );
      })}
    </ol>
  );
}

export function Verdict({ decision, question }: { decision: Decision; question: Question }): ReactNode {
  const { allowed, reason, explanation, stepUpScopes, trace, warnings } = decision;
  return (
    <>
      <Notice tone={allowed ? 'success' : 'error'} urgent>
        <div className="row">
          <strong className="grow">{allowed ? 'Allowed' : 'Denied'}</strong>
          <code>{reason}</code>
        </div>
        {explanation}
      </Notice>
      <LoggedDenial reason={reason} />
      <SuggestedRole role={decision.suggestedRole} question={question} />
      <Warnings warnings={warnings} />
      <WayOut decision={decision} question={question} />
      {reason !== 'USER_SUSPENDED' && <Gates decision={decision} question={question} />}
      {stepUpScopes.length > 0 && (
        <Fact label="New consent to these would open it">
          <Names names={stepUpScopes} color="amber" />
        </Fact>
      )}
      {trace.bindings.length > 0 && (
        <Fact label="Roles in force">
          <ul className="boxed grants">
            {trace.bindings.map(({ bindingId, role, source, group, createdBy, note, expiresAt }) => (
              <li key={bindingId} className="row">
                <span className="name">{role.name}</span>
                <SourceTag source={source} />
                <span className="grow">{group ? `As a member of ${group.name}` : note}</span>
                <span className="muted">
                  by {createdBy}
                  {expiresAt && (
                    <>
                      , until <Time at={expiresAt} withClock />
                    </>
                  )}
                </span>
              </li>
            ))}
          </ul>
        </Fact>
      )}
    </>
  );
}
