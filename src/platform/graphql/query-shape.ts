import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  Kind,
  parse,
  type SelectionSetNode,
} from 'graphql';
import { type GrantlineError, limitExceeded, messageOf } from '../errors.js';
import { LIMITS } from '../limits.js';
import { formatNumber } from '../wording.js';

interface Place {
  /** Fields with the same path are merged into one in the answer. */
  path: string;
  depth: number;
  inlineFragments: number;
  introspecting: boolean;
}

export const overLimit = (limit: number, what: string): GrantlineError =>
  limitExceeded(
    `The query is over the limit of ${formatNumber(limit)} ${what}; ask for less, and pass data in variables.`,
    'query',
  );

function requireAtMost(amount: number, limit: number, what: string): void {
  if (amount > limit) throw overLimit(limit, what);
}

export function fragmentsOf(document: DocumentNode): Map<string, FragmentDefinitionNode> {
  const fragments = document.definitions.filter((definition) => definition.kind === Kind.FRAGMENT_DEFINITION);
  return new Map(fragments.map((fragment) => [fragment.name.value, fragment]));
}

/** Validation recurses into values and types, and counts the lines before each error. */
function checkText(document: DocumentNode): void {
  let nesting = 0;
  for (let token = document.loc?.startToken ?? null; token; token = token.next) {
    const kind: string = token.kind;
    if (kind === '{' || kind === '[') requireAtMost(++nesting, LIMITS.nesting, 'levels of brackets');
    else if (kind === '}' || kind === ']') nesting--;
    requireAtMost(token.line, LIMITS.queryLines, 'lines');
  }
}

/** Validation compares each pair of fields that merge, arguments and all, and again for each inline fragment around them. */
function repeatCounter(): (field: FieldNode, place: Place) => void {
  const seen = new Map<string, { fields: number; characters: number }>();
  let compared = 0;
  return (field, { path, inlineFragments }) => {
    const own = 1 + (field.arguments?.at(-1)?.loc?.end ?? 0) - (field.arguments?.[0]?.loc?.start ?? 0);
    const { fields, characters } = seen.get(path) ?? { fields: 0, characters: 0 };
    seen.set(path, { fields: fields + 1, characters: characters + own });
    compared += (fields * own + characters) * (1 + inlineFragments);
    requireAtMost(compared, LIMITS.queryRepeats, 'comparisons between repeats of a field');
  };
}

/** Counts with fragments expanded, and stops at the first limit, so a cycle or a fragment bomb ends early. */
function checkShape(document: DocumentNode): void {
  const fragments = fragmentsOf(document);
  const walked = new Set<SelectionSetNode>();
  const countRepeats = repeatCounter();
  let [fields, aliases, introspectionAliases] = [0, 0, 0];

  function enter(field: FieldNode, outer: Place): Place {
    const [name, alias] = [field.name.value, field.alias?.value];
    if (alias) {
      requireAtMost(alias.length, LIMITS.aliasLength, 'characters in an alias');
      requireAtMost(++aliases, LIMITS.queryAliases, 'aliases');
      // Introspection needs no credential and has no page sizes, so aliases multiply its work the most.
      if (outer.introspecting || name === '__schema')
        requireAtMost(++introspectionAliases, LIMITS.introspectionAliases, 'aliases in introspection');
    }
    const introspecting = outer.introspecting || name === '__schema' || name === '__type';
    const inner = { ...outer, path: `${outer.path}.${alias ?? name}`, depth: outer.depth + 1, introspecting };
    countRepeats(field, inner);
    return inner;
  }

  function walk(selectionSet: SelectionSetNode | undefined, place: Place): void {
    if (!selectionSet) return;
    walked.add(selectionSet);
    requireAtMost(place.depth, place.introspecting ? LIMITS.introspectionDepth : LIMITS.queryDepth, 'levels');
    for (const selection of selectionSet.selections) {
      requireAtMost(++fields, LIMITS.queryFields, 'fields');
      if (selection.kind === Kind.FIELD) walk(selection.selectionSet, enter(selection, place));
      else if (selection.kind === Kind.FRAGMENT_SPREAD) walk(fragments.get(selection.name.value)?.selectionSet, place);
      else walk(selection.selectionSet, { ...place, inlineFragments: place.inlineFragments + 1 });
    }
  }

  // Validation also works on fragments that no operation uses.
  for (const kind of [Kind.OPERATION_DEFINITION, Kind.FRAGMENT_DEFINITION]) {
    for (const [index, definition] of document.definitions.entries()) {
      if (definition.kind === kind && 'selectionSet' in definition && !walked.has(definition.selectionSet))
        walk(definition.selectionSet, { path: String(index), depth: 1, inlineFragments: 0, introspecting: false });
    }
  }
}

/**
 * Refuses an oversized query before validation, whose cost grows with the square of its fields.
 * graphql-armor's limits come too late for that, as they are validation rules, and they pass over unused fragments.
 */
export function parseWithinLimits(query: string): DocumentNode {
  requireAtMost(query.length, LIMITS.queryCharacters, 'characters');
  let document: DocumentNode;
  try {
    document = parse(query, { maxTokens: LIMITS.queryTokens });
  } catch (error) {
    if (error instanceof RangeError) throw overLimit(LIMITS.nesting, 'levels of brackets');
    if (/^Syntax Error: Document contains more tha. \d+ tokens/.test(messageOf(error)))
      throw overLimit(LIMITS.queryTokens, 'tokens');
    throw error;
  }
  checkText(document);
  checkShape(document);
  return document;
}
