import { Button } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import { useRead } from '../../api/hooks.js';
import { useRetention } from '../../api/retention.js';
import { formatMoment, sameValue, TIME_ZONE } from '../../format.js';
import { Combobox } from '../../forms/Combobox.js';
import { Field, Form } from '../../forms/Form.js';
import { CheckInput, TextInput } from '../../forms/inputs.js';
import { ScopesInput } from '../../forms/ScopesInput.js';
import { UserInput } from '../../forms/UserInput.js';
import { graphql } from '../../generated/index.js';
import { useSearch } from '../../ui/hooks.js';
import { useServer } from '../servers/server.js';
import type { Question } from './question.js';

const SuggestCall = graphql(`
  query SuggestCall($server: ID!, $tool: String, $client: String) {
    resourceServer(id: $server) {
      tools(search: $tool, first: 30) {
        nodes {
          name
        }
      }
      clients(search: $client, first: 30) {
        nodes {
          clientId
          name
        }
      }
    }
  }
`);

export function QuestionForm({ asked, onAsk }: { asked: Question; onAsk: (question: Question) => void }): ReactNode {
  const server = useServer().id;
  const { historyFrom } = useRetention();
  const [edited, setEdited] = useState({ from: asked, question: asked });
  if (!sameValue(edited.from, asked)) setEdited({ from: asked, question: asked });
  const { question } = edited;
  const { user, tool, client, consent, at } = question;
  const set = (patch: Partial<Question>): void => setEdited({ ...edited, question: { ...question, ...patch } });
  const found = useRead(SuggestCall, { server, tool: useSearch(tool), client: useSearch(client) }, { smooth: true })
    .data?.resourceServer;
  const tools = found?.tools.nodes.map(({ name }) => ({ label: name, pick: () => set({ tool: name }) }));
  const clients = found?.clients.nodes.map(({ clientId, name }) => ({
    label: clientId,
    detail: name,
    pick: () => set({ client: clientId }),
  }));
  return (
    <Form onSubmit={() => onAsk(question)}>
      <UserInput server={server} value={user} onChange={(user) => set({ user })} />
      <Field label="Tool">
        {(control) => (
          <Combobox
            {...control}
            required
            placeholder="Search tools"
            value={tool}
            onChange={(tool) => set({ tool })}
            suggestions={tools ?? []}
          />
        )}
      </Field>
      <Field label="Client" optional>
        {(control) => (
          <Combobox
            {...control}
            placeholder="Any client"
            value={client}
            onChange={(client) => set({ client })}
            suggestions={clients ?? []}
          />
        )}
      </Field>
      <CheckInput
        label="Limit to a token's scopes"
        checked={consent !== null}
        onChange={(limit) => set({ consent: limit ? [] : null })}
      />
      {consent && (
        <ScopesInput
          label="Consented scopes"
          server={server}
          value={consent}
          onChange={(consent) => set({ consent })}
        />
      )}
      <TextInput
        label="As of"
        optional
        type="datetime-local"
        hint={`Past or future, in ${TIME_ZONE} time. Empty is now.${historyFrom ? ` History reaches back to ${formatMoment(historyFrom)}.` : ''}`}
        value={at}
        onChange={(at) => set({ at })}
      />
      <Button>Simulate</Button>
    </Form>
  );
}
