// The MCP client of docs/guide.md: signs a user in at the provider, and calls one tool.
import { connectAs } from '../shared/mcp-client.js';
import { showCall } from '../shared/show.js';

const { MCP_URL = 'http://127.0.0.1:8080/mcp' } = process.env;
const [subject, tool, input = '{}'] = process.argv.slice(2);
if (!subject || !tool) {
  console.error('Usage: node examples/guide/call.js USER TOOL [ARGUMENTS_AS_JSON]');
  process.exit(1);
}

const user = await connectAs(MCP_URL, subject);
try {
  await showCall(user, tool, JSON.parse(input));
} finally {
  await user.close();
}
