import { type ReactNode, useState } from 'react';
import { Link } from 'react-router';
import { useRead } from '../../api/hooks.js';
import { count } from '../../format.js';
import { CheckInput, TextInput } from '../../forms/inputs.js';
import { Segments } from '../../forms/Segments.js';
import { graphql } from '../../generated/index.js';
import { serverPath } from '../../paths.js';
import { AddButton } from '../../ui/buttons.js';
import { Time } from '../../ui/cells.js';
import { Copyable } from '../../ui/files.js';
import { Loaded } from '../../ui/Loaded.js';
import { Notice } from '../../ui/Notice.js';
import { Panel } from '../../ui/Panel.js';
import { NextStep } from '../guide/Guide.js';
import { CreateKeyDialog } from '../keys/KeyDialogs.js';
import { useServer } from '../servers/server.js';
import { ProviderNeeded } from '../settings/ProviderPanel.js';
import { directPort, gatewayCommand } from './command.js';

const GatewayStatus = graphql(`
  query GatewayStatus($server: ID!) {
    resourceServer(id: $server) {
      lastHeartbeat {
        heardAt
        version
        recent
      }
      tools(first: 1) {
        totalCount
      }
    }
  }
`);

const KINDS = { command: 'Stdio command', url: 'HTTP URL' };
const EXAMPLES = { command: 'npx -y @modelcontextprotocol/server-filesystem /srv', url: 'http://127.0.0.1:9000/mcp' };
const USUAL_PORT = '8080';

function Status(): ReactNode {
  const { id: server, slug } = useServer();
  const query = useRead(GatewayStatus, { server }, { live: true, fresh: true });
  return (
    <Loaded query={query}>
      {({ resourceServer }) => {
        if (!resourceServer?.lastHeartbeat) return <Notice tone="info">No gateway has been heard from yet.</Notice>;
        const { heardAt, version, recent } = resourceServer.lastHeartbeat;
        return (
          <Notice tone={recent ? 'success' : 'warning'}>
            <strong>{recent ? 'A gateway is running.' : 'The gateway has gone quiet.'}</strong> It was last heard from
            on <Time at={heardAt} withClock />, with version {version}. The catalog has{' '}
            <Link to={serverPath(slug, 'tools')}>{count(resourceServer.tools.totalCount, 'tool')}</Link>.
          </Notice>
        );
      }}
    </Loaded>
  );
}

function GatewayPanel(): ReactNode {
  const { slug, resourceUri } = useServer();
  const direct = directPort(resourceUri);
  const [kind, setKind] = useState<keyof typeof KINDS>('command');
  const [typed, setTyped] = useState({ command: '', url: '', port: '' });
  const [roots, setRoots] = useState(false);
  const [key, setKey] = useState<string>();
  const [creating, setCreating] = useState(false);
  const target = typed[kind].trim() || EXAMPLES[kind];
  const command = gatewayCommand({
    grantlineUrl: location.origin,
    slug,
    port: typed.port || direct || USUAL_PORT,
    key: key ?? 'PASTE_A_RUNTIME_KEY',
    upstream: kind === 'url' ? { url: target } : { command: target, roots },
  });
  return (
    <Panel
      title="Gateway"
      lead="One command, run where Grantline is installed, puts any MCP server under this policy. Its tools arrive closed."
      actions={!key && <AddButton onClick={() => setCreating(true)}>Create a key for it</AddButton>}
    >
      <ProviderNeeded />
      <Status />
      <div className="row">
        <Segments label="The MCP server is" options={KINDS} value={kind} onChange={setKind} />
      </div>
      <div className="pair">
        <TextInput
          label={kind === 'url' ? "The MCP server's URL" : "The MCP server's command"}
          hint={
            kind === 'url'
              ? 'Let only the gateway reach it.'
              : 'Each word is passed as typed, so write out ~ and variables.'
          }
          mono
          placeholder={EXAMPLES[kind]}
          value={typed[kind]}
          onChange={(text) => setTyped({ ...typed, [kind]: text })}
        />
        <TextInput
          label="Port"
          hint={
            direct
              ? 'The one in the resource URI.'
              : "It listens on loopback. Have a TLS proxy pass the resource URI's requests to it."
          }
          mono
          placeholder={direct ?? USUAL_PORT}
          value={typed.port}
          onChange={(port) => setTyped({ ...typed, port: port.replace(/\D/g, '') })}
        />
      </div>
      {kind === 'command' && (
        <CheckInput
          label="Let clients choose its folders"
          hint="A server that asks for a client's roots may then reach any folder on the gateway's machine."
          checked={roots}
          onChange={setRoots}
        />
      )}
      <Copyable label="command" text={command} />
      {key && (
        <Notice tone="warning" urgent>
          The command has the new key, which is shown only this once. Copy it before you leave.
        </Notice>
      )}
      {creating && (
        <CreateKeyDialog
          onCreated={(secret) => {
            setKey(secret);
            setCreating(false);
          }}
          onClose={() => setCreating(false)}
        />
      )}
    </Panel>
  );
}

export function ConnectTab(): ReactNode {
  const { slug, resourceUri } = useServer();
  const configuration = { mcpServers: { [slug]: { type: 'http', url: resourceUri } } };
  return (
    <>
      <NextStep from="connect" />
      <GatewayPanel />
      <Panel
        title="Your own MCP server"
        lead={
          <>
            It needs no gateway. Give the guard in <code>grantline/mcp</code> a{' '}
            <Link to={serverPath(slug, 'keys')}>runtime key</Link>, and paste its tools/list on the{' '}
            <Link to={serverPath(slug, 'tools')}>Tools tab</Link>.
          </>
        }
      />
      <Panel title="MCP client" lead="It holds no secret. The client signs each user in at your identity provider.">
        <Copyable label="configuration" text={JSON.stringify(configuration, null, 2)} />
      </Panel>
    </>
  );
}
