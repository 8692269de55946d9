import { type ReactNode, use, useState } from 'react';
import { useRead, useWrite } from '../../api/hooks.js';
import { count, formatMoment, fromLocalInput, nameOf, TIME_ZONE } from '../../format.js';
import { Field } from '../../forms/Form.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { TextInput } from '../../forms/inputs.js';
import { Select } from '../../forms/Select.js';
import { NO_USER, refOf, UserInput } from '../../forms/UserInput.js';
import type { PersonFragment, UserRef } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { useIsOwner, ViewerContext } from '../../session/viewer.js';
import { useSettled } from '../../ui/hooks.js';
import { closeUnlessWarned } from '../../ui/Toasts.js';
import { WarningsDialog } from '../../ui/Warnings.js';
import { useServerOptions } from '../servers/server-options.js';
import { reachOf, useHoldings } from './holdings.js';

const AccessOnServer = graphql(`
  query AccessOnServer($server: ID!, $user: UserRef!) {
    resourceServer(id: $server) {
      userAccess(user: $user) {
        tools
      }
      roleBindings(first: 1, user: $user) {
        totalCount
      }
    }
  }
`);
const Suspend = graphql(`
  mutation Suspend($input: SuspendUserInput!) {
    suspendUser(input: $input) {
      warnings
    }
  }
`);

interface Plan {
  /** Undefined until someone is named. */
  who: UserRef | undefined;
  /** Empty for all. */
  server: string;
  serverCount: number | undefined;
  until: string | null;
}

function Consequences({ who, server, serverCount, until }: Plan): ReactNode {
  const holdings = useHoldings(who ?? {}, !!who);
  const user = holdings.data?.user;
  const [isOwner, viewer] = [useIsOwner(), use(ViewerContext).subject];
  const there = useRead(AccessOnServer, { server, user: who ?? {} }, { enabled: !!user && !!server, fresh: true }).data
    ?.resourceServer;
  const bindings = (server ? there : user)?.roleBindings.totalCount;
  const reach = server
    ? 'on this server'
    : `on ${serverCount ? `your ${count(serverCount, 'server')}` : 'every server'} and any added later`;
  return (
    <ul className="consequences" aria-label="What will happen">
      <li>
        From their next call, every tool is refused {reach}, public ones included.{' '}
        {there && `They can call ${count(there.userAccess.tools.length, 'tool')} there now.`}
      </li>
      <li>{until ? `It ends by itself on ${formatMoment(until)}.` : 'It lasts until it is lifted.'}</li>
      {isOwner && user?.subject === viewer && (
        <li>This is you. Meanwhile you cannot manage the server, and so cannot lift this yourself.</li>
      )}
      {!!bindings && (
        <li>
          They keep their {count(bindings, 'binding')}
          {server && ' there'}, so afterwards they have what they had.
        </li>
      )}
      {holdings.isSuccess && !user?.firstLoginAt && (
        <li>No one has logged in with this subject or verified address yet.</li>
      )}
      {!!user?.suspensions.length && (
        <li>They are already suspended {user.suspensions.map(reachOf).join('; ')}. That goes on beside this.</li>
      )}
    </ul>
  );
}

/** Without `user` it asks for one, who need not have logged in. */
export function SuspendDialog({ user, onClose }: { user?: PersonFragment; onClose: () => void }): ReactNode {
  const [servers, isOwner] = [useServerOptions(), useIsOwner()];
  const [choice, setChoice] = useState(NO_USER);
  const [chosen, setServer] = useState('');
  const server = chosen || (isOwner && servers.data?.[0]?.value) || '';
  const [end, setEnd] = useState('');
  const [note, setNote] = useState('');
  const settled = useSettled(choice);
  const write = useWrite(Suspend, ({ suspendUser }) => closeUnlessWarned('Suspended', suspendUser.warnings, onClose));
  if (write.data?.suspendUser.warnings.length) {
    return <WarningsDialog done="Suspended" warnings={write.data.suspendUser.warnings} onClose={onClose} />;
  }
  const input = {
    user: user ? { id: user.id } : refOf(choice),
    resourceServerId: server || null,
    until: fromLocalInput(end),
    note: note || null,
  };
  const named = user !== undefined || (settled === choice && choice.text.trim() !== '');
  return (
    <FormDialog
      title={`Suspend ${user ? nameOf(user) : 'someone'}`}
      lead={
        user ? 'Block them, and keep their roles for later.' : 'Block a person, whether or not they have logged in yet.'
      }
      submit="Suspend"
      danger
      mayWarn
      disabled={isOwner && !server}
      write={write}
      onSubmit={() => write.mutate({ input })}
      onClose={onClose}
    >
      {!user && <UserInput value={choice} onChange={setChoice} />}
      <div className="pair">
        <Field label="Where" name="resourceServerId" hint={servers.error?.message}>
          {(control) => (
            <Select
              {...control}
              blank={isOwner ? undefined : 'Everywhere'}
              options={servers.data ?? []}
              value={server}
              onChange={setServer}
            />
          )}
        </Field>
        <TextInput
          label="Until"
          name="until"
          optional
          type="datetime-local"
          hint={`In ${TIME_ZONE} time.`}
          value={end}
          onChange={setEnd}
        />
      </div>
      <TextInput
        label="Note"
        name="note"
        optional
        rows={2}
        placeholder="Why they are suspended"
        value={note}
        onChange={setNote}
      />
      <Consequences
        who={named ? input.user : undefined}
        server={server}
        serverCount={servers.data?.length}
        until={input.until}
      />
    </FormDialog>
  );
}
