import type { GraphiQLOptions } from 'graphql-yoga';

const EXAMPLES = `# Welcome to Grantline.
# Run \`npx grantline token\`, and paste its output after "Bearer " under Headers below.
# Then press the run button and pick an operation. \`npm run demo\` has a server named "notes".

query Servers {
  resourceServers {
    nodes {
      slug
      accessPolicy { enabled defaultRole { name scopes } }
      policyPreview { allowedTools warnings }
    }
  }
}

mutation Register {
  registerResourceServer(input: { slug: "wiki", name: "Wiki", resourceUri: "https://wiki.example/mcp" }) {
    id
    accessPolicy { enabled defaultRole { name } }
  }
}

query Exceptions {
  resourceServer(id: "notes") {
    roleBindings(source: MANUAL_ADMIN, first: 10) {
      nodes { user { subject email } role { name } note expiresAt }
    }
  }
}

query Simulate {
  simulateAccess(input: { resourceServerId: "notes", user: { subject: "user-01" }, tool: "delete_note" }) {
    allowed
    reason
    explanation
  }
}

query AuditLog {
  auditEvents(first: 10) {
    nodes { occurredAt actor action before after }
  }
}
`;

const OPTIONS: GraphiQLOptions = {
  title: 'Grantline API',
  defaultQuery: EXAMPLES,
  defaultHeaders: JSON.stringify({ Authorization: 'Bearer ' }, null, 2),
  defaultEditorToolsVisibility: 'headers',
  shouldPersistHeaders: false,
};

let page: Promise<Buffer> | undefined;

/** Made on first use and shared by all readers: with its scripts inline, it is several megabytes. */
export const graphiqlPage = (): Promise<Buffer> =>
  (page ??= import('@graphql-yoga/render-graphiql').then(({ renderGraphiQL }) => Buffer.from(renderGraphiQL(OPTIONS))));
