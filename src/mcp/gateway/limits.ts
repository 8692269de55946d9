export const MB = 1024 * 1024;

/** What an operator may set for each server, with its default. */
export const DEFAULT_LIMITS = {
  maxProcesses: 100,
  maxProcessesPerUser: 10,
  idleSeconds: 600,
  timeoutSeconds: 300,
  startSeconds: 60,
  checkSeconds: 2,
  maxRequestMb: 4,
  maxMessageMb: 64,
};

export type ServerLimits = typeof DEFAULT_LIMITS;

export const LIMITS = {
  connections: 10_000,
  requestsPerUser: 256,
  idLength: 1024,
  /** A larger body counts towards the next two. */
  smallRequestBytes: 64 * 1024,
  requestBytesPerUser: 32 * MB,
  requestBytes: 256 * MB,
  /** From this size on, a message is passed on unparsed where it can be, and counts towards `heldBytes`. */
  largeBytes: MB,
  heldBytes: 512 * MB,
  stallSeconds: 30,
  drainSeconds: 25,
};
