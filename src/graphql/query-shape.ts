import { type DocumentNode, type FragmentDefinitionNode, Kind, parse, type SelectionSetNode } from 'graphql';
import { type GrantlineError, limitExceeded, messageOf } from '../rules/errors.js';
import { LIMITS } from '../rules/limits.js';
import { formatNumber } from '../rules/wording.js';

// Introspection needs no credential and has no page sizes, so aliases multiply its work the most.
const INTROSPECTION_ALIAS_WEIGHT = 25;

export const overLimit = (limit: number, what: string): GrantlineError =>
  limitExceeded(
    `The query is over the limit of ${formatNumber(limit)} ${what}; ask for less, and pass data in variables.`,
    'query',
  );

export function fragmentsOf(document: DocumentNode): Map<string, FragmentDefinitionNode> {
  const fragments = document.definitions.filter((definition) => definition.kind === Kind.FRAGMENT_DEFINITION);
  return new Map(fragments.map((fragment) => [fragment.name.value, fragment]));
}

/** Counts with fragments expanded, and stops at the first limit, so a cycle or a fragment bomb ends early. */
function checkShape(document: DocumentNode): void {
  const fragments = fragmentsOf(document);
  const walked = new Set<SelectionSetNode>();
  let [fields, aliases] = [0, 0];

  function walk(selectionSet: SelectionSetNode | undefined, depth: number, introspecting: boolean): void {
    if (!selectionSet) return;
    walked.add(selectionSet);
    const deepest = introspecting ? LIMITS.introspectionDepth : LIMITS.queryDepth;
    if (depth > deepest) throw overLimit(deepest, 'levels');
    for (const selection of selectionSet.selections) {
      if (++fields > LIMITS.queryFields) throw overLimit(LIMITS.queryFields, 'fields');
      if (selection.kind === Kind.FRAGMENT_SPREAD)
        walk(fragments.get(selection.name.value)?.selectionSet, depth, introspecting);
      else if (selection.kind === Kind.INLINE_FRAGMENT) walk(selection.selectionSet, depth, introspecting);
      else {
        const inside = introspecting || selection.name.value === '__schema' || selection.name.value === '__type';
        if (selection.alias)
          aliases +=
            inside && selection.selectionSet && selection.name.value !== '__type' ? INTROSPECTION_ALIAS_WEIGHT : 1;
        if (aliases > LIMITS.queryAliases) throw overLimit(LIMITS.queryAliases, 'aliases');
        walk(selection.selectionSet, depth + 1, inside);
      }
    }
  }

  for (const definition of document.definitions) {
    if (definition.kind === Kind.OPERATION_DEFINITION) walk(definition.selectionSet, 1, false);
  }
  // Validation also works on fragments that no operation uses.
  for (const definition of document.definitions) {
    if (definition.kind === Kind.FRAGMENT_DEFINITION && !walked.has(definition.selectionSet))
      walk(definition.selectionSet, 1, false);
  }
}

/** Refuses an oversized query before validation, whose cost grows with the square of its fields. */
export function parseWithinLimits(query: string): DocumentNode {
  if (query.length > LIMITS.queryCharacters) throw overLimit(LIMITS.queryCharacters, 'characters');
  let document: DocumentNode;
  try {
    document = parse(query, { maxTokens: LIMITS.queryTokens });
  } catch (error) {
    if (error instanceof RangeError) throw overLimit(LIMITS.queryDepth, 'levels');
    if (/^Syntax Error: Document contains more tha. \d+ tokens/.test(messageOf(error)))
      throw overLimit(LIMITS.queryTokens, 'tokens');
    throw error;
  }
  checkShape(document);
  return document;
}
