import { type Finding, finding } from '../../modules/provider/check/findings.js';
import { count } from '../../platform/wording.js';
import type { Client } from '../client.js';
import { graphql } from '../generated/index.js';

const CheckDirectory = graphql(`
  query CheckDirectory {
    directory {
      subjectAttribute
      lastCalledAt
      userCount
      groupCount
      warnings
    }
  }
`);

const NAME = 'directory';

export async function checkDirectory(client: Client): Promise<Finding[]> {
  const { directory } = await client.graphql(CheckDirectory, {});
  if (!directory) return [finding(NAME, 'SKIPPED', 'SCIM is off, as GRANTLINE_SCIM_TOKEN is not set.')];
  const { subjectAttribute, lastCalledAt, userCount, groupCount, warnings } = directory;
  if (!lastCalledAt) {
    const cure = 'Check that it has the SCIM token, and can reach /scim/v2 over HTTPS.';
    return [finding(NAME, 'WARNING', `SCIM is on, but the directory has never called. ${cure}`)];
  }
  const managed = `${count(userCount, 'user')}, whose subject is their ${subjectAttribute}, and ${count(groupCount, 'group')}`;
  return [
    finding(NAME, 'OK', `It last called at ${lastCalledAt}, and manages ${managed}.`),
    ...warnings.map((warning) => finding(NAME, 'WARNING', warning)),
  ];
}
