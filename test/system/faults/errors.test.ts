import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { PrismaPg } from '@prisma/adapter-pg';
import { expect, onTestFinished, test } from 'vitest';
import { createPrisma } from '../../../src/platform/db/prisma.js';
import { publicError } from '../../../src/platform/db/errors.js';

test('a connection that is reset under a raw statement is UNAVAILABLE, not a masked error', async () => {
  const peer = createServer((socket) => socket.once('data', () => socket.resetAndDestroy())).listen(0, '127.0.0.1');
  await once(peer, 'listening');
  onTestFinished(() => void peer.close());
  const adapter = new PrismaPg({ host: '127.0.0.1', port: (peer.address() as AddressInfo).port, user: 'nobody' });
  const prisma = createPrisma(adapter, 1000, () => undefined);
  onTestFinished(() => prisma.$disconnect());
  expect(publicError(await prisma.$executeRaw`SELECT 1`.catch((error) => error))?.code).toBe('UNAVAILABLE');
});
