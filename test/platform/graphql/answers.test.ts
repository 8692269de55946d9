import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { newServer } from '../../support/scenario.js';

const app = await useApp();

test('fields come in the order asked, whichever is ready first', async () => {
  const { id } = await newServer(app);
  const { resourceServer } = await app.gql(
    `{ resourceServer(id: "${id}") { roleBindings { totalCount } policyPreview { enabled } slug } }`,
  );
  expect(Object.keys(resourceServer)).toEqual(['roleBindings', 'policyPreview', 'slug']);
});
