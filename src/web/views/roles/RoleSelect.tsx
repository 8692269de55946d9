import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { readAll } from '../../api/read-all.js';
import { request } from '../../api/request.js';
import { Field, type FieldProps } from '../../forms/Form.js';
import { Select, type SelectOption } from '../../forms/Select.js';
import { graphql } from '../../generated/index.js';
import { useServer } from '../servers/server.js';

const RoleNames = graphql(`
  query RoleNames($server: ID!, $after: String) {
    resourceServer(id: $server) {
      roles(first: 500, after: $after) {
        pageInfo {
          ...More
        }
        nodes {
          id
          name
          description
        }
      }
    }
  }
`);

type RoleOption = SelectOption & { description?: string | null };

async function readRoles(server: string): Promise<RoleOption[]> {
  const roles = await readAll(async (after) => (await request(RoleNames, { server, after })).resourceServer?.roles);
  return roles.map(({ id, name, description }) => ({ value: id, label: name, description }));
}

/** Every role of the server, which is ten small pages at most. */
export function useRoleOptions(): UseQueryResult<RoleOption[]> {
  const { id } = useServer();
  return useQuery({ queryKey: ['role options', id], queryFn: () => readRoles(id) });
}

interface Props extends FieldProps {
  value: string;
  blank?: string;
  required?: boolean;
  disabled?: boolean;
  onChange: (roleId: string) => void;
}

export function RoleSelect({ label, name, ...select }: Props): ReactNode {
  const { data = [], isPending, error } = useRoleOptions();
  // A role that was chosen beforehand needs an option at once, or the form would count it as missing.
  const options: RoleOption[] = isPending && select.value ? [{ value: select.value, label: 'Loading…' }] : data;
  const hint = error?.message ?? options.find(({ value }) => value === select.value)?.description;
  return <Field {...{ label, name, hint }}>{(control) => <Select {...control} {...select} options={options} />}</Field>;
}
