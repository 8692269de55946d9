import type { FastifyReply, FastifyRequest } from 'fastify';
import { authenticate } from '../../platform/http/request.js';
import { admit, type Permission } from './permissions.js';

/** An `onRequest` hook. It refuses the caller before the request is read, so that they learn nothing from its validation. */
export const needs =
  (permission: Permission) =>
  async (request: FastifyRequest, reply: FastifyReply): Promise<void> => {
    await authenticate(request, reply);
    admit(request.context.caller, permission);
  };
