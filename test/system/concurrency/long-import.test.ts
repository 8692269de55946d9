import { expect, onTestFinished, test, vi } from 'vitest';
import { useApp } from '../../support/app.js';
import { enabledServer, inHours, passHours } from '../../support/fixtures.js';
import { ImportCsv } from '../../support/mutations.js';
import { tokenScopesOf } from '../../support/queries.js';
import { toolCall } from '../../support/scenario.js';

const app = await useApp();

/** Keeps the next import's real transaction open once its work is done or refused, until `release`. */
function holdImport() {
  const { bulkTransaction } = app.db;
  let release!: () => void;
  const released = new Promise<void>((resolve) => (release = resolve));
  const state = { written: 0, isHeld: false, release };
  vi.spyOn(app.db, 'bulkTransaction').mockImplementationOnce((work) =>
    bulkTransaction(async (tx) => {
      const before = await tx.roleBinding.count();
      try {
        return await work(tx);
      } finally {
        Object.assign(state, { written: (await tx.roleBinding.count()) - before, isHeld: true });
        await released;
      }
    }),
  );
  onTestFinished(release);
  return state;
}

test.each(['commits', 'rolls back'])(
  'rule 18: decisions go on during an import that %s, and see none of it before',
  async (ending) => {
    const server = await enabledServer(app);
    const { secret: token } = await server.createKey();
    const [added, renewed, postponed, converted] = ['added', 'renewed', 'postponed', 'converted'].map(
      (name) => `${name}-${server.slug}`,
    ) as [string, string, string, string];
    await server.add(renewed, 'editor', { expiresAt: inHours(1) });
    await passHours(app, server, 2);
    await server.add(postponed, 'editor');
    await server.login(converted);
    const rows = [
      'subject,role,starts_at',
      `${added},editor,`,
      `${renewed},editor,`,
      `${postponed},editor,2090-01-01`,
      `${converted},viewer,`,
      ...Array.from({ length: 1200 }, (_, index) => `filler-${index},editor,`),
    ];
    // Only the user's bindings show that this row is wrong, so it is found after earlier ones are written.
    if (ending === 'rolls back') await server.login('last').then(() => rows.push('last,viewer,2090-01-01'));

    const evaluations = [
      toolCall(added, 'edit_page'),
      toolCall(renewed, 'edit_page'),
      toolCall(postponed, 'edit_page'),
      toolCall(converted, 'get_page'),
    ];
    const decide = async () =>
      (await app.http('POST', `${server.pdp}/evaluations`, { token, json: { evaluations } })).body.evaluations.map(
        (item: any) => item.decision,
      );
    const BEFORE = [false, false, true, true];

    const transaction = holdImport();
    const report = app.gql(ImportCsv, { id: server.id, csv: rows.join('\n') });
    let answeredMeanwhile = 0;
    for (; !transaction.isHeld; answeredMeanwhile++) expect(await decide()).toEqual(BEFORE);
    expect(answeredMeanwhile).toBeGreaterThan(3);
    expect(transaction.written).toBeGreaterThan(900);
    expect(await decide()).toEqual(BEFORE);
    expect(
      (await tokenScopesOf(app, { resourceServerId: server.id, subject: added, consentedScopes: ['write'] })).granted,
    ).toEqual([]);
    expect(await server.login(converted)).toEqual([]);

    transaction.release();
    expect((await report).importExceptions.applied).toBe(ending === 'commits');
    expect(await decide()).toEqual(ending === 'commits' ? [true, true, false, true] : BEFORE);
  },
);
