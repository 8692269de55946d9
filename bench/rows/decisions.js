import assert from 'node:assert/strict';
import { startCerbos } from '../cerbos.js';
import { MEASURED, roleName } from '../dataset.js';
import { startGrantline } from '../grantline.js';
import { compare, over, repeatDuring } from '../measure.js';
import { startConstant } from '../processes.js';
import { usualData } from '../seed.js';
import { grantlineCall } from '../workloads.js';

export const USUAL_USERS = 100_000;

export async function startUsual(engine, users = USUAL_USERS, env = {}) {
  const server = await startGrantline(engine, usualData(users), env);
  return { server, target: { port: server.port, token: await server.newKey(MEASURED), users, workload: 'evaluation' } };
}

export async function batch(engine) {
  const target = { ...(await startUsual(engine)).target, workload: 'batch' };
  const results = await compare({
    grantline: target,
    cerbos: { ...target, port: (await startCerbos()).port, dialect: 'cerbos' },
  });
  return { batchesOverCerbos: over(results.grantline, results.cerbos), ...results };
}

/** One admin adds and removes an exception without pause, and asks for the decision after each answer. */
export async function writes(engine) {
  const { server, target } = await startUsual(engine);
  const input = {
    resourceServerId: MEASURED,
    user: { subject: 'toggled' },
    roleId: await server.roleId(MEASURED, roleName(0)),
  };
  let freshAnswers = 0;
  async function expectDecision(allowed) {
    const { decision } = await server.post(
      `/pdp/${MEASURED}/access/v1/evaluation`,
      grantlineCall('toggled', 0),
      target.token,
    );
    assert.equal(decision, allowed, 'a stale answer');
    freshAnswers++;
  }
  async function toggle() {
    const { addException } = await server.gql(
      'mutation ($input: AddExceptionInput!) { addException(input: $input) { id } }',
      { input },
    );
    await expectDecision(true);
    await server.gql('mutation ($id: ID!) { removeRoleBinding(id: $id) }', addException);
    await expectDecision(false);
  }
  const results = await compare({
    quiet: target,
    writing: { ...target, during: (running) => repeatDuring(running, toggle) },
  });
  return { shareOfQuiet: over(results.writing, results.quiet), freshAnswers, ...results };
}

export async function provider(engine) {
  const { server } = await startUsual(engine);
  const ours = { port: server.port, token: server.internalToken, users: USUAL_USERS };
  const constant = { ...ours, port: (await startConstant('yoga')).port, constant: true };
  const results = await compare({
    tokenScopes: { ...ours, workload: 'tokenScopes' },
    constantTokenScopes: { ...constant, workload: 'tokenScopes' },
    login: { ...ours, workload: 'returningLogin' },
    constantLogin: { ...constant, workload: 'returningLogin' },
  });
  return {
    tokenScopesShare: over(results.tokenScopes, results.constantTokenScopes),
    loginShare: over(results.login, results.constantLogin),
    ...results,
  };
}
