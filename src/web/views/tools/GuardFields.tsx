import { Cross2Icon, PlusIcon } from '@radix-ui/react-icons';
import type { ReactNode } from 'react';
import { Field } from '../../forms/Form.js';
import { ScopesInput } from '../../forms/ScopesInput.js';
import { Select } from '../../forms/Select.js';
import type { ToolInput, ToolStatus } from '../../generated/graphql.js';
import { QuietButton } from '../../ui/buttons.js';
import { optionsOf } from '../../ui/filters.js';
import { useServer } from '../servers/server.js';

const CHOICES = {
  MAPPED: 'Users who hold certain scopes',
  PUBLIC: 'Anyone (public)',
  UNMAPPED: 'No one (unmapped)',
};

export interface Guard {
  status: ToolStatus;
  requires: string[][];
}

/** An alternative that was left empty is dropped. */
export const guardInput = ({ status, requires }: Guard): Required<Pick<ToolInput, 'public' | 'requires'>> => ({
  public: status === 'PUBLIC',
  requires: status === 'MAPPED' ? requires.filter((alternative) => alternative.length > 0) : [],
});

export function GuardFields({ guard, set }: { guard: Guard; set: (patch: Partial<Guard>) => void }): ReactNode {
  const server = useServer().id;
  const requires = guard.requires.length > 0 ? guard.requires : [[]];
  return (
    <>
      <Field label="Who may call">
        {(control) => (
          <Select
            {...control}
            options={optionsOf(CHOICES)}
            value={guard.status}
            onChange={(status) => set({ status: status as ToolStatus })}
          />
        )}
      </Field>
      {guard.status === 'MAPPED' && (
        <>
          {requires.map((alternative, index) => (
            <ScopesInput
              key={index}
              label={index === 0 ? 'Requires all of' : 'Or all of'}
              name="requires"
              hint={requires.flat().length === 0 && index === 0 && 'With no scope, the tool is unmapped.'}
              server={server}
              value={alternative}
              onChange={(scopes) => set({ requires: requires.with(index, scopes) })}
            />
          ))}
          <div className="row">
            <QuietButton size="1" onClick={() => set({ requires: [...requires, []] })}>
              <PlusIcon aria-hidden /> Add an alternative
            </QuietButton>
            {requires.length > 1 && (
              <QuietButton size="1" onClick={() => set({ requires: requires.slice(0, -1) })}>
                <Cross2Icon aria-hidden /> Remove the last
              </QuietButton>
            )}
          </div>
        </>
      )}
    </>
  );
}
