import { expect } from 'vitest';
import type { App } from '../support/app.js';
import { previewOf, tokenScopesOf } from '../support/queries.js';
import { toolCall } from '../support/scenario.js';
import { CLIENTS, ROLES, SCOPES, SUBJECTS, type Token, TOOLS } from './arbitraries.js';
import { type Model, scopesOfRoles, toolsOpenTo } from './model.js';
import type { World } from './world.js';

const SMALL_CONSENTS = SCOPES.flatMap((one, index) => SCOPES.slice(index).map((other) => [one, other]));

/** Asks every API that decides, and holds each to the model. */
export async function expectAgreement(app: App, world: World, model: Model, token: Token) {
  const { server, prefix } = world;
  const call = (subject: string, tool: string, { clientId, consentedScopes }: Token) =>
    toolCall(prefix + subject, tool, { agent: clientId, scope: consentedScopes?.join(' ') });
  const ask = async (endpoint: string, json: object) =>
    (await app.http('POST', `${server.pdp}/${endpoint}`, { json })).body;
  const search = async (kind: string, subject: string, tool: string) =>
    (await ask(`search/${kind}`, call(subject, tool, token))).results.map((result: any) => result.id ?? result.name);
  const may = (subject: string, tool: string, through: Token = {}) =>
    model.access(subject, through).tools.includes(tool);

  for (const role of ROLES) {
    const scopes = scopesOfRoles(model.catalog, [role]);
    expect(await previewOf(app, server, await server.roleId(role))).toMatchObject({
      defaultRoleGrants: scopes,
      allowedTools: toolsOpenTo(model.catalog, scopes),
    });
  }
  expect(await world.access()).toEqual(SUBJECTS.map((subject) => model.access(subject)));

  const callers = await world.callers();
  for (const [index, tool] of TOOLS.entries()) {
    expect(callers[index]!.filter((name) => !name.includes('@'))).toEqual(
      SUBJECTS.filter((subject) => may(subject, tool)),
    );
    expect(world.ours(await search('subject', '', tool))).toEqual(
      SUBJECTS.filter((subject) => may(subject, tool, token)),
    );
  }

  for (const subject of SUBJECTS) {
    const [{ tools }, real] = [model.access(subject, token), { ...token, real: true }];
    const asked = {
      resourceServerId: server.id,
      subject: prefix + subject,
      clientId: token.clientId,
      consentedScopes: token.consentedScopes ?? SCOPES,
    };
    expect((await tokenScopesOf(app, asked)).granted).toEqual(model.access(subject, real).scopes);
    expect(await search('resource', subject, '')).toEqual(tools);
    for (const tool of TOOLS) {
      const [{ allowed, reason, stepUpScopes }, evaluation, actions] = await Promise.all([
        server.simulate(prefix + subject, tool, token),
        ask('evaluation', call(subject, tool, token)),
        search('action', subject, tool),
      ]);
      expect(allowed).toBe(tools.includes(tool));
      expect(reason).toBe(model.reason(subject, tool, token));
      expect(evaluation).toMatchObject(
        model.refusesClient(real) && !model.isSuspended(subject)
          ? { decision: false, context: { reason: 'CLIENT_NOT_REGISTERED', step_up_scopes: [] } }
          : { decision: allowed, context: { reason, step_up_scopes: stepUpScopes } },
      );
      expect(actions).toEqual(allowed ? ['tools/call'] : []);
    }
  }

  // A batch is cheap enough to try every client with every consent of one or two scopes.
  const tokens = CLIENTS.flatMap((clientId) =>
    SMALL_CONSENTS.map((consentedScopes) => ({ clientId, consentedScopes, real: true })),
  );
  const questions = tokens.flatMap((through) =>
    SUBJECTS.flatMap((subject) => TOOLS.map((tool) => [subject, tool, through] as const)),
  );
  const { evaluations } = await ask('evaluations', { evaluations: questions.map((question) => call(...question)) });
  questions.forEach(([subject, tool, through], index) => {
    const { decision, context } = evaluations[index];
    expect(decision).toBe(may(subject, tool, through));
    // Rule 16: there is a step-up exactly when consent would help, and it is enough by itself.
    expect(context.step_up_scopes.length > 0).toBe(
      !decision && may(subject, tool, { ...through, consentedScopes: SCOPES }),
    );
    if (context.step_up_scopes.length > 0)
      expect(may(subject, tool, { ...through, consentedScopes: context.step_up_scopes })).toBe(true);
  });
}
