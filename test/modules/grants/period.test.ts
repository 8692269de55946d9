import { expect, test } from 'vitest';
import { inForceSql, inForceWhere, isInForce } from '../../../src/platform/period.js';
import { useApp } from '../../support/app.js';
import { newServer } from '../../support/scenario.js';

const app = await useApp();

test('planners, SQL and Prisma agree on "in force" to the millisecond', async () => {
  const server = await newServer(app);
  const [startsAt, expiresAt] = [new Date('2090-01-01T00:00:00Z'), new Date('2090-02-01T00:00:00Z')];
  const { id } = await server.add('ann', 'editor', {
    startsAt: startsAt.toISOString(),
    expiresAt: expiresAt.toISOString(),
  });
  const { prisma } = app.db;
  for (const [bound, offset, expected] of [
    [startsAt, -1, false],
    [startsAt, 0, true],
    [expiresAt, -1, true],
    [expiresAt, 0, false],
  ] as const) {
    const moment = new Date(bound.getTime() + offset);
    const inSql = await prisma.$queryRawUnsafe<unknown[]>(
      `SELECT 1 AS found FROM role_bindings b WHERE id = $1::uuid AND ${inForceSql('$2::timestamptz')}`,
      id,
      moment.toISOString(),
    );
    expect({
      planner: isInForce({ startsAt, expiresAt }, moment),
      sql: inSql.length === 1,
      prisma: (await prisma.roleBinding.count({ where: { id, ...inForceWhere(moment) } })) === 1,
    }).toEqual({ planner: expected, sql: expected, prisma: expected });
  }
});
