// The ceilings: plain node:http and plain Yoga, reading the same requests and giving a constant answer.
import { createServer } from 'node:http';

function constantHttp(request, response) {
  request.resume().on('end', () => {
    response.writeHead(200, { 'content-type': 'application/json', 'content-length': 17 }).end('{"decision":true}');
  });
}

async function constantYoga() {
  const { createSchema, createYoga } = await import('graphql-yoga');
  const { readFileSync } = await import('node:fs');
  const resolvers = {
    Query: { tokenScopes: () => ({ granted: ['a', 'b'], withheld: ['c', 'd'], claim: 'a b' }) },
    Mutation: { recordFirstLogin: () => ({ firstLogin: false, granted: [], user: { id: 'a' } }) },
  };
  const typeDefs = readFileSync(new URL('../schema.graphql', import.meta.url), 'utf8');
  return createYoga({ schema: createSchema({ typeDefs, resolvers }), logging: false, cors: false });
}

createServer(process.argv[2] === 'yoga' ? await constantYoga() : constantHttp).listen(process.env.PORT, '127.0.0.1');
