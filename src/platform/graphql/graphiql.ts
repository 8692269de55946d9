import type { GraphiQLOptions } from 'graphql-yoga';

const EXAMPLES = `# Welcome to Grantline.
# Requests are sent as whoever is signed in to the console in another tab, unless you add an Authorization header.
# Press the run button and pick an operation. \`npm run demo\` has a server named "notes".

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
  shouldPersistHeaders: false,
};

// It speaks to the console's tabs as they do to each other (web/session/session.ts). GraphiQL, which stores its editors
// and its history, never sees the token.
const BORROW_SESSION = `<script>{
  const [key, tabs, send] = ['grantline.token', new BroadcastChannel('grantline.session'), fetch];
  const refused = new Set();
  let token = sessionStorage.getItem(key);
  tabs.onmessage = ({ data }) => {
    if (data.kind === 'offer' && !refused.has(data.token)) token = data.token;
    if (data.kind === 'sign-out') (token = null), sessionStorage.removeItem(key);
  };
  tabs.postMessage({ kind: 'ask' });
  window.fetch = async (...given) => {
    const request = new Request(...given);
    const isOurs = request.url.split('?')[0] === location.origin + location.pathname;
    if (!isOurs || request.headers.has('authorization')) return send(request);
    if (!token || refused.has(token)) {
      tabs.postMessage({ kind: 'ask' });
      await new Promise((resolve) => setTimeout(resolve, 300));
    }
    const sent = token;
    if (sent) request.headers.set('authorization', 'Bearer ' + sent);
    const reply = await send(request);
    if (reply.status === 401) refused.add(sent);
    return reply;
  };
}</script>`;

let page: Promise<Buffer> | undefined;

/** Made on first use and shared by all readers: with its scripts inline, it is several megabytes. */
export const graphiqlPage = (): Promise<Buffer> =>
  (page ??= import('@graphql-yoga/render-graphiql').then(({ renderGraphiQL }) =>
    Buffer.from(renderGraphiQL(OPTIONS).replace('</title>', `</title>${BORROW_SESSION}`)),
  ));
