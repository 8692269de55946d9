import { z } from 'zod';
import { limitExceeded } from '../../../platform/errors.js';
import { jsonOf, notValidJson } from '../../../platform/http/body.js';
import { storable } from '../../../platform/identifiers.js';
import { flag, name as nameSchema, parse } from '../../../platform/input.js';
import { LIMITS } from '../../../platform/limits.js';
import type { Steps } from '../../../platform/pace.js';
import { formatBytes, formatNumber } from '../../../platform/wording.js';
import { childOf, extentOf, skipSpace } from '../tools-list/json-text.js';
import { bounded, definitionIn, digestOf, fingerprintOf, TooDeep } from './definition.js';
import {
  type Definition,
  effectOf,
  FEATURE_ENTRIES,
  isFeatureEntry,
  type Offered,
  type Report,
  type Skipped,
  worstOf,
} from './rules/report.js';

// A report is read one tool at a time, so that neither its size nor one odd tool holds up or loses the rest.

const envelope = z.object({ tools: z.array(z.unknown()), resources: flag, prompts: flag, onlyNew: flag });

interface Item {
  text: string;
  values: number;
}

interface Listed {
  name: unknown;
  definition: Definition;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw notValidJson();
  }
}

/** The text of each tool, and the body without them. */
function* split(body: string): Steps<{ items: Item[]; rest: string }> {
  const list = yield* childOf(body, skipSpace(body, 0), 'tools');
  if (!list || body[list.value] !== '[') return { items: [], rest: body };
  const items: Item[] = [];
  let at = skipSpace(body, list.value + 1);
  while (body[at] !== ']') {
    if (items.length > 0 && body[at++] !== ',') throw notValidJson();
    const start = skipSpace(body, at);
    const { end, values } = yield* extentOf(body, start);
    if (items.push({ text: body.slice(start, end), values }) > LIMITS.tools)
      throw limitExceeded(`A server may have at most ${formatNumber(LIMITS.tools)} tools; offer fewer.`, 'tools');
    at = skipSpace(body, end);
    yield;
  }
  return { items, rest: body.slice(0, list.value + 1) + body.slice(at) };
}

function readEnvelope(rest: string): z.output<typeof envelope> {
  if (rest.length > LIMITS.jsonBodyBytes)
    throw limitExceeded(`Apart from its list of tools, a report may have ${formatBytes(LIMITS.jsonBodyBytes)}.`);
  const fields = parse(envelope, jsonOf({ headers: { 'content-type': 'application/json' }, body: Buffer.from(rest) }));
  // A second key of that name, or one written with escapes.
  if (fields.tools.length > 0) throw notValidJson();
  return fields;
}

function* readTool({ text, values }: Item): Steps<Listed> {
  if (values <= LIMITS.reportedToolValues) {
    const tool = Object(parseJson(text)) as Record<string, unknown>;
    try {
      return { name: tool.name, definition: definitionIn(tool) };
    } catch (error) {
      if (!(error instanceof TooDeep)) throw error;
    }
  }
  const start = (yield* childOf(text, 0, 'name'))?.value ?? 0;
  const name = text[start] === '"' ? parseJson(text.slice(start, (yield* extentOf(text, start)).end)) : undefined;
  return { name, definition: { unread: digestOf(text) } };
}

function faultIn(name: unknown): string | undefined {
  if (typeof name !== 'string') return 'It has no name.';
  if (name.length > LIMITS.nameLength) return `Its name is over ${LIMITS.nameLength} characters.`;
  const issue = nameSchema.safeParse(name).error?.issues[0];
  return issue && `Its name ${issue.message}.`;
}

/** Tools of one name share one mapping. So the entry does what the worst of them does, and changes when any does. */
function merge(name: string, listed: Definition[]): Offered {
  const [first = {}, ...others] = new Map(listed.map((one) => [JSON.stringify(one), one])).values();
  const definition = JSON.stringify(others.length > 0 ? { ...first, namesakes: bounded(others) } : first);
  return { name, definition, fingerprint: fingerprintOf(definition), effect: worstOf(listed.map(effectOf)) };
}

export function* readReport(body: string): Steps<Report> {
  const { items, rest } = yield* split(body);
  const offers = readEnvelope(rest);
  const byName = new Map<string, Definition[]>();
  for (const { feature, name, definition } of FEATURE_ENTRIES) if (offers[feature]) byName.set(name, [definition]);

  const skipped: Skipped[] = [];
  for (const item of items) {
    const { name, definition } = yield* readTool(item);
    const shown = typeof name === 'string' ? storable(name, LIMITS.nameLength) : '';
    const fault = faultIn(name);
    const namesakes = fault ? undefined : byName.get(shown);
    namesakes?.push(definition);
    if (fault) skipped.push({ name: shown, reason: fault });
    else if (isFeatureEntry(shown)) skipped.push({ name: shown, reason: 'Its name is kept for the MCP method.' });
    else if (namesakes) skipped.push({ name: shown, reason: 'An earlier tool has the same name.' });
    else byName.set(shown, [definition]);
    yield;
  }

  const offered: Offered[] = [];
  for (const [name, listed] of byName) {
    offered.push(merge(name, listed));
    yield;
  }
  return { offered, skipped, onlyNew: offers.onlyNew ?? false };
}
