import { LightningBoltIcon } from '@radix-ui/react-icons';
import { type ReactNode, useEffect, useRef } from 'react';
import { useRead } from '../../api/hooks.js';
import { formatMoment, sameValue } from '../../format.js';
import { graphql } from '../../generated/index.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { Loaded } from '../../ui/Loaded.js';
import { Panel } from '../../ui/Panel.js';
import { useServer } from '../servers/server.js';
import { inputOf, type Question, useQuestion } from './question.js';
import { QuestionForm } from './QuestionForm.js';
import './simulator.css';
import { Verdict } from './Verdict.js';

const Simulate = graphql(`
  query Simulate($input: SimulateAccessInput!) {
    simulateAccess(input: $input) {
      allowed
      reason
      explanation
      stepUpScopes
      warnings
      suggestedRole {
        id
        name
      }
      trace {
        afterRole
        afterClient
        afterConsent
        missingScopes
        requires
        bindings {
          bindingId
          source
          createdBy
          note
          expiresAt
          role {
            name
          }
          group {
            name
          }
        }
      }
    }
  }
`);

export function SimulatorTab(): ReactNode {
  const [question, ask] = useQuestion();
  const input = inputOf(useServer().id, question);
  const asked = question.user.text !== '' && question.tool !== '';
  const query = useRead(Simulate, { input }, { enabled: asked, fresh: true });
  const onAsk = (next: Question): void => (sameValue(next, question) ? void query.refetch() : ask(next));
  const layout = useRef<HTMLDivElement>(null);
  // On a narrow screen the answer is below the form, and out of sight.
  useEffect(() => {
    if (query.data) layout.current?.querySelector('.notice')?.scrollIntoView({ block: 'nearest' });
  }, [query.data]);
  return (
    <div className="with-aside aside-first" ref={layout}>
      <Panel title="Simulate a call" lead="Nothing is called or changed.">
        <QuestionForm asked={question} onAsk={onAsk} />
      </Panel>
      {asked ? (
        <Panel
          title="Decision"
          lead={`${question.user.text} calls ${question.tool}${input.at ? `, as of ${formatMoment(input.at)}` : ''}.`}
        >
          <Loaded query={query}>
            {({ simulateAccess }) => <Verdict decision={simulateAccess} question={question} />}
          </Loaded>
        </Panel>
      ) : (
        <div className="panel">
          <EmptyState icon={<LightningBoltIcon />} title="See why a call is allowed or denied">
            Choose a user and a tool. The answer follows their scopes from role to client to consent to tool, and marks
            the gate that refuses.
          </EmptyState>
        </div>
      )}
    </div>
  );
}
