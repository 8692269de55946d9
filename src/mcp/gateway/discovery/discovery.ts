import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { Checkpoint } from '../../checkpoint.js';
import { memberAt } from '../../messages.js';
import { messageOf, NoAnswer, SetupError } from '../faults.js';
import { TOOLS_CHANGED } from '../revisions.js';
import type { Answer, Ask, Connection, Upstream } from '../types.js';
import { digest, Inventory } from './inventory.js';
import { listTools, type Offer, survey, type Tool, toolPage } from './survey.js';

const REPORT_MS = 60_000;
const SHORTEST_PAUSE_MS = 1000;
const RETRY_MS = 5000;
// However often a change is hinted at, surveys take at most a fifth of the time.
const PAUSE_FACTOR = 4;

/** Keeps Grantline told of one upstream's tools. */
export class Discovery {
  statelessRevisions: unknown[] | undefined;
  readonly #inventory = new Inventory();
  readonly #listsSeen = new LRUCache<string, true>({ max: 1000 });
  /** Each user's process that is being asked, and whether to ask it again. */
  readonly #asking = new Map<Ask, boolean>();
  #connection: Connection | undefined;
  #reported: string | undefined;
  #timer: NodeJS.Timeout | undefined;
  #notBefore = 0;
  #state: 'waiting' | 'due' | 'running' | 'stopped' = 'running';
  #hinted = false;

  constructor(
    private readonly upstream: Upstream,
    private readonly grantline: Checkpoint['grantline'],
    private readonly log: Logger,
    private readonly onFault: (problem: string) => void,
  ) {}

  /** Surveys and reports. After a first success it goes on by itself. */
  async run(): Promise<void> {
    const started = performance.now();
    if (this.#state !== 'stopped') this.#state = 'running';
    this.#hinted = false;
    const { tools, resources, prompts, statelessRevisions } = await this.#survey();
    this.statelessRevisions = statelessRevisions;
    this.#inventory.setSurveyed(tools);
    await this.#report({ tools: this.#inventory.tools, resources, prompts });
    const now = performance.now();
    this.#notBefore = now + Math.max(SHORTEST_PAUSE_MS, PAUSE_FACTOR * (now - started));
    this.#schedule('waiting', this.upstream.surveySeconds * 1000);
    if (this.#hinted) this.hint();
  }

  async #survey(probe = true): Promise<Offer> {
    if (this.#state === 'stopped') throw new Error('the gateway is stopping');
    const connection = (this.#connection = this.upstream.connect());
    try {
      return await survey(connection, probe);
    } catch (error) {
      // Some older servers quit on a method that they do not know.
      if (!probe || error instanceof SetupError || error instanceof NoAnswer) throw error;
    } finally {
      await connection.close();
    }
    return this.#survey(false);
  }

  // An unchanged report is sent as `onlyNew`, which just brings back what an admin has deleted. Otherwise replicas that
  // were shown different tools would take turns overruling each other.
  async #report(report: object): Promise<void> {
    const content = digest(report);
    const onlyNew = content === this.#reported;
    const changes = await this.grantline.call('discovery', { ...report, onlyNew }, { timeoutMs: REPORT_MS });
    if (onlyNew && memberAt(changes, 'discovered', '0') === undefined) return;
    this.#reported = content;
    this.#listsSeen.clear();
    this.log.info(changes, 'tools reported');
  }

  #schedule(state: 'waiting' | 'due', ms: number): void {
    if (this.#state === 'stopped') return;
    this.#state = state;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.run().catch((error: unknown) => {
        if (this.#state !== 'stopped') this.onFault(`The tools were not reported: ${messageOf(error)}`);
        this.#schedule('due', RETRY_MS);
      });
    }, ms);
  }

  /** The tools may have changed. */
  hint(): void {
    this.#hinted = true;
    if (this.#state === 'waiting') this.#schedule('due', Math.max(0, this.#notBefore - performance.now()));
  }

  #noteList(tools: Tool[], announced: boolean): void {
    const seen = digest([announced, tools]);
    if (this.#listsSeen.has(seen)) return;
    this.#listsSeen.set(seen, true);
    this.#inventory.noteListed(tools, announced);
    this.hint();
  }

  /** Looks at a message on its way to a user, before it is filtered. */
  overhear(json: string, listsTools: boolean): void {
    if (json.length < 1000 && json.replaceAll('\\/', '/').includes(TOOLS_CHANGED)) this.hint();
    if (!listsTools) return;
    try {
      this.#noteList(toolPage.parse((JSON.parse(json) as Answer).result).tools, false);
    } catch {
      // An error, or a notification on the same stream.
    }
  }

  /** Asks a user's process that has announced a change, since a fresh process may not show it. */
  async askAgain(ask: Ask): Promise<void> {
    const isAsking = this.#asking.has(ask);
    this.#asking.set(ask, true);
    if (isAsking) return;
    while (this.#asking.get(ask) && this.#state !== 'stopped') {
      await new Promise((resolve) => setTimeout(resolve, SHORTEST_PAUSE_MS).unref());
      this.#asking.set(ask, false);
      await listTools(ask).then(
        (tools) => this.#noteList(tools, true),
        () => this.hint(),
      );
    }
    this.#asking.delete(ask);
  }

  async stop(): Promise<void> {
    this.#state = 'stopped';
    clearTimeout(this.#timer);
    await this.#connection?.close();
  }
}
