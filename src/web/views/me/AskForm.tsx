import { Button } from '@radix-ui/themes';
import { type ReactNode, useId, useState } from 'react';
import { useWrite } from '../../api/hooks.js';
import { count, formatHours } from '../../format.js';
import { Form } from '../../forms/Form.js';
import { HoursInput } from '../../forms/HoursInput.js';
import { TextInput } from '../../forms/inputs.js';
import { useUnsaved } from '../../forms/unsaved.js';
import type { OfferFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { Names } from '../../ui/Names.js';
import { ErrorNotice } from '../../ui/Notice.js';
import { Panel } from '../../ui/Panel.js';
import { toast } from '../../ui/Toasts.js';
import '../requests/requests.css';

graphql(`
  fragment Offer on RequestableRole {
    name
    description
    maxHours
    opens
  }
`);
const Ask = graphql(`
  mutation Ask($input: RequestAccessInput!) {
    requestAccess(input: $input) {
      id
    }
  }
`);

const FIRST_HOURS = 8;

function Choice({
  offer,
  checked,
  onChoose,
}: {
  offer: OfferFragment;
  checked: boolean;
  onChoose: () => void;
}): ReactNode {
  const id = useId();
  return (
    <div className="offer">
      <input id={id} type="radio" name="role" checked={checked} onChange={onChoose} />
      <label htmlFor={id}>
        <strong>{offer.name}</strong>{' '}
        <span className="small muted">
          adds {count(offer.opens.length, 'tool')}, for up to {formatHours(offer.maxHours)}
        </span>
      </label>
      {offer.description && <p className="muted">{offer.description}</p>}
      <Names names={offer.opens} limit={6} color="green" none="" />
    </div>
  );
}

/** The role that opens the least comes first, and is chosen. */
export function AskForm({ server, offers }: { server: string; offers: OfferFragment[] }): ReactNode {
  const [values, setValues] = useState({ roleName: '', reason: '', hours: FIRST_HOURS });
  const set = (patch: Partial<typeof values>): void => setValues({ ...values, ...patch });
  const write = useWrite(Ask, () => {
    toast('Request sent');
    set({ reason: '' });
  });
  const sorted = offers.toSorted((a, b) => (a.opens.length || Infinity) - (b.opens.length || Infinity) || 0);
  const role = sorted.find(({ name }) => name === values.roleName) ?? sorted[0];
  useUnsaved(role !== undefined && values.reason !== '');
  if (!role) return null;
  const input = {
    resourceServerId: server,
    roleName: role.name,
    reason: values.reason,
    hours: Math.min(values.hours, role.maxHours),
  };
  return (
    <Panel
      title="Your request"
      lead="An owner of the server, or an admin, decides. The time counts from their approval."
    >
      <Form onSubmit={() => write.mutate({ input })} error={write.error}>
        <fieldset className="offers">
          <legend>Role</legend>
          {sorted.map((offer) => (
            <Choice
              key={offer.name}
              offer={offer}
              checked={offer === role}
              onChoose={() => set({ roleName: offer.name })}
            />
          ))}
        </fieldset>
        <TextInput
          label="Why you need it"
          name="reason"
          required
          rows={3}
          value={values.reason}
          onChange={(reason) => set({ reason })}
        />
        <HoursInput
          label="For how long"
          name="hours"
          most={role.maxHours}
          value={input.hours}
          onChange={(hours) => set({ hours })}
        />
        <ErrorNotice error={write.error} />
        <div className="row end">
          <Button loading={write.isPending} disabled={write.isPending}>
            Send request
          </Button>
        </div>
      </Form>
    </Panel>
  );
}
