import type { CallOutcome } from '../../platform/db/generated/prisma/client.js';
import type { DecisionReason } from './rules/decide.js';

export interface DecidedCall {
  /** In milliseconds since 1970. */
  at: number;
  serverId: string;
  subject: string;
  clientId: string | null;
  tool: string;
  reason: DecisionReason;
  outcome: CallOutcome;
}

declare module '../../platform/context.js' {
  interface Store {
    /** Hears of each real call once it is decided. It returns at once, and never throws. */
    onCall?: (call: DecidedCall) => void;
  }
}
