import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { useApp } from '../support/app.js';
import { momentBetween, outcome } from '../support/fixtures.js';
import { EditException, EditServer } from '../support/mutations.js';
import { previewOf, tokenScopesOf } from '../support/queries.js';
import { toolCall } from '../support/scenario.js';
import { action, catalog, grants, oneOf, ROLES, runs, someScopes, SUBJECTS, TOOLS } from './arbitraries.js';
import { change, expectImpactToComeTrue } from './impact.js';
import { expand, Model, scopesOfRoles, toolsOpenTo } from './model.js';
import { newWorld } from './world.js';

const app = await useApp();

test('random admin actions and logins end as a plain model of the rules says', () =>
  fc.assert(
    fc.asyncProperty(catalog, fc.array(action, { minLength: 25, maxLength: 25 }), async (start, actions) => {
      const [model, world] = [new Model(start), await newWorld(app, start)];
      for (const [index, next] of actions.entries()) {
        expect(await world.act(next), `step ${index}`).toBe(model.act(next));
        const rows = (await world.server.bindings()).map(
          ({ user, role, source, inForce }) =>
            `${world.ours([user.subject ?? user.email!])} ${role.name} ${source === 'MANUAL_ADMIN'} ${inForce}`,
        );
        expect(rows.sort(), `step ${index}`).toEqual(
          model.rows.map((row) => `${row.owner} ${row.role} ${row.manual} ${model.inForce(row)}`).sort(),
        );
      }
      expect(await world.access()).toEqual(SUBJECTS.map((subject) => model.access(subject)));
      await world.close();
    }),
    runs(8),
  ));

const token = fc.record({
  clientId: oneOf([undefined, 'c0', 'c0', 'stranger']),
  consentedScopes: fc.option(someScopes, { nil: undefined, freq: 2 }),
});

test('rule 17: preview, userAccess, token scopes, simulation, toolCallers, evaluation and search agree', () =>
  fc.assert(
    fc.asyncProperty(
      catalog,
      grants,
      token,
      fc.boolean(),
      async (start, actions, { clientId, consentedScopes }, strict) => {
        const [model, world] = [new Model(start), await newWorld(app, start, strict)];
        const { server, prefix } = world;
        for (const next of [
          ...actions,
          ...SUBJECTS.map((subject) => ({
            do: 'login' as const,
            subject,
            email: `${subject}@mail.example`,
            emailVerified: false,
          })),
        ]) {
          expect(await world.act(next)).toBe(model.act(next));
        }
        const context = { agent: clientId, scope: consentedScopes?.join(' ') };
        const ask = async (endpoint: string, json: object) =>
          (await app.http('POST', `${server.pdp}/${endpoint}`, { json })).body;
        const search = async (kind: string, subject: string, tool: string) =>
          (await ask(`search/${kind}`, toolCall(prefix + subject, tool, context))).results.map(
            (result: any) => result.id ?? result.name,
          );
        const isRefused = strict && clientId === 'stranger';
        const limits = [
          clientId === 'c0' ? start.clients[0]!.allowedScopes : undefined,
          isRefused ? [] : consentedScopes,
        ];
        const scopesOf = (subject: string) =>
          model
            .access(subject)
            .scopes.filter((scope) => limits.every((limit) => !limit || expand(start, limit).includes(scope)));
        const toolsOf = (subject: string) => (isRefused ? [] : toolsOpenTo(start, scopesOf(subject)));

        for (const role of ROLES) {
          const scopes = scopesOfRoles(start, [role]);
          expect(await previewOf(app, server, await server.roleId(role))).toMatchObject({
            defaultRoleGrants: scopes,
            allowedTools: toolsOpenTo(start, scopes),
          });
        }
        expect(await world.access()).toEqual(SUBJECTS.map((subject) => model.access(subject)));
        const callers = await world.callers();
        for (const [index, tool] of TOOLS.entries()) {
          expect(callers[index]!.filter((name) => !name.includes('@'))).toEqual(
            SUBJECTS.filter((subject) => model.access(subject).tools.includes(tool)),
          );
          expect(world.ours(await search('subject', '', tool))).toEqual(
            SUBJECTS.filter((subject) => toolsOf(subject).includes(tool)),
          );
        }
        for (const subject of SUBJECTS) {
          const asked = {
            resourceServerId: server.id,
            subject: prefix + subject,
            clientId,
            consentedScopes: consentedScopes ?? start.scopes.map(({ name }) => name),
          };
          expect((await tokenScopesOf(app, asked)).granted).toEqual(scopesOf(subject));
          expect(await search('resource', subject, '')).toEqual(toolsOf(subject));
          const { evaluations } = await ask('evaluations', {
            evaluations: TOOLS.map((tool) => toolCall(prefix + subject, tool, context)),
          });
          await Promise.all(
            TOOLS.map(async (tool, index) => {
              const { allowed, reason, stepUpScopes } = await server.simulate(prefix + subject, tool, {
                clientId,
                consentedScopes,
              });
              expect(allowed).toBe(toolsOf(subject).includes(tool));
              expect(evaluations[index]).toMatchObject({
                decision: allowed,
                context: { reason, step_up_scopes: stepUpScopes },
              });
              expect(await search('action', subject, tool)).toEqual(allowed ? ['tools/call'] : []);
              const withConsent = async (scopes: string[]) =>
                (
                  await ask(
                    'evaluation',
                    toolCall(prefix + subject, tool, { agent: clientId, scope: scopes.join(' ') }),
                  )
                ).decision;
              // Rule 16: the step-up is enough by itself, and without one no consent would be.
              if (!allowed)
                expect(
                  await withConsent(stepUpScopes.length > 0 ? stepUpScopes : start.scopes.map(({ name }) => name)),
                ).toBe(stepUpScopes.length > 0);
            }),
          );
        }
        await world.close();
      },
    ),
    runs(6),
  ));

test('changeImpact is the difference that really making the change shows, for all five kinds', async () => {
  const hadEffect = new Set<string>();
  await fc.assert(
    fc.asyncProperty(catalog, grants, change, async (start, actions, changes) => {
      const world = await newWorld(app, start);
      for (const next of actions) await world.act(next);
      for (const kind of await expectImpactToComeTrue(app, world, changes)) hadEffect.add(kind);
      await world.close();
    }),
    runs(6),
  );
  expect(hadEffect.size).toBe(5);
});

const pastStep = fc.oneof(
  { weight: 7, arbitrary: action.filter((next) => next.do !== 'wait') },
  { weight: 1, arbitrary: fc.record({ do: fc.constant('apply' as const), catalog }) },
  { weight: 1, arbitrary: fc.record({ do: oneOf(['expire', 'toggleClients'] as const) }) },
);

test('history gives the answers that were recorded along the way', () =>
  fc.assert(
    fc.asyncProperty(catalog, fc.array(pastStep, { minLength: 14, maxLength: 14 }), async (start, steps) => {
      const world = await newWorld(app, start);
      const { server } = world;
      const answers = (at?: string) =>
        Promise.all([
          world.access(at),
          world.callers(at),
          server.simulate(`${world.prefix}u0`, 't0', { clientId: 'stranger', at }),
        ]);
      const recorded = [];
      let strict = false;
      for (const step of steps) {
        if (step.do === 'apply') await server.apply(step.catalog);
        else if (step.do === 'toggleClients')
          await app.gql(EditServer, { input: { id: server.id, requireRegisteredClient: (strict = !strict) } });
        else if (step.do === 'expire') {
          const { id = '' } =
            (await server.bindings()).find(({ source, inForce }) => source === 'MANUAL_ADMIN' && inForce) ?? {};
          // A slow machine has it refused as past, which is a history too.
          await outcome(app.gql(EditException, { input: { id, expiresAt: new Date(Date.now() + 80).toISOString() } }));
          await sleep(80);
        } else await world.act(step as Parameters<typeof world.act>[0]);
        recorded.push({ at: await momentBetween(), then: await answers() });
      }
      for (const [index, { at, then }] of recorded.entries()) expect(await answers(at), `step ${index}`).toEqual(then);
      await world.close();
    }),
    runs(3),
  ));
