import { z } from 'zod';
import type { AccessPolicy, ResourceServer } from '../../../platform/db/generated/prisma/client.js';
import { id } from '../../../platform/input.js';
import { useCase } from '../../callers/use-case.js';
import { catalogOf } from '../../catalog/reads.js';
import { roleOf } from '../../catalog/rules/catalog.js';
import type { PolicyPreview } from './rules.js';

const previewArgs = z.object({ roleId: id.nullish() });

export const getPreview = useCase(
  'read',
  previewArgs,
  async (context, args, server: ResourceServer, policy: AccessPolicy): Promise<PolicyPreview> => {
    const catalog = await catalogOf(context, server);
    const roleId = args.roleId ?? policy.defaultRoleId;
    return { catalog, enabled: policy.enabled, role: roleId === null ? null : roleOf(catalog, roleId, 'roleId') };
  },
);
