import { Refusal, RPC_CODE } from '../refusal.js';

/** A fault that waiting will not cure, such as a missing command. */
export class SetupError extends Error {}

/** An upstream took too long over a request of the gateway's own. */
export class NoAnswer extends Error {}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export const badGateway = (problem: string): Refusal =>
  new Refusal(502, RPC_CODE.internalError, `The MCP server behind this gateway ${problem}.`);

export const timedOut = (seconds: number): Refusal =>
  new Refusal(504, RPC_CODE.internalError, `The MCP server behind this gateway sent nothing for ${seconds} s.`);

export const tryAgain = (problem: string): Refusal =>
  new Refusal(503, RPC_CODE.internalError, `${problem} Try again shortly.`, { headers: { 'retry-after': '1' } });

export const notAllowed = (methods: string[]): Refusal =>
  new Refusal(405, RPC_CODE.invalidRequest, 'Send messages with POST.', { headers: { allow: methods.join(', ') } });

export const badRequest = (message: string, code: number = RPC_CODE.invalidRequest): Refusal =>
  new Refusal(400, code, message);
