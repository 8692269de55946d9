import {
  type DocumentNode,
  type FieldNode,
  getNamedType,
  getNullableType,
  type GraphQLNamedType,
  type GraphQLSchema,
  isListType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
  valueFromASTUntyped,
} from 'graphql';
import { LIMITS } from '../limits.js';
import { fragmentsOf, overLimit } from './query-shape.js';

const LIST_COST = 25;
// Lists of objects that have no `first`, such as a user's grants, are taken to be this long.
const UNPAGED_LENGTH = 5;
const COSTLY_FIELDS: Record<string, number> = {
  changeImpact: 5_000,
  'ChangeImpact.calls': 20_000,
  wouldBeRefused: 15_000,
  unusedExceptions: 5_000,
  toolCallers: 1_000,
  'ResourceServer.calls': 250,
  'User.calls': 250,
  deniedTools: 1_000,
  deniedUsers: 1_000,
  callSummary: 100,
  'CallSummary.hours': 250,
  lastUsedAt: 10,
  suggestedRole: 25,
  starterCatalog: 1_000,
  totalCount: 25,
  memberCount: 25,
  policyPreview: 25,
  userAccess: 25,
  // These work through the whole catalog.
  'Role.tools': 25,
  'MyServerAccess.tools': 25,
  opens: 50,
  'Role.effectiveScopes': 10,
};

/**
 * Each field costs one, times the size of every page that it is inside. The document has been validated.
 * A page's size multiplies its `nodes` and `edges`, but not its `totalCount`, which complexity libraries cannot express.
 */
export function checkCost(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
  variables: Record<string, unknown>,
): void {
  const fragments = fragmentsOf(document);

  function pageSize(field: FieldNode): number {
    const argument = field.arguments?.find(({ name }) => name.value === 'first')?.value;
    const first = argument && valueFromASTUntyped(argument, variables);
    return typeof first === 'number' ? Math.min(Math.max(first, 1), LIMITS.pageSize) : LIMITS.defaultPageSize;
  }

  function costOf(
    selectionSet: SelectionSetNode | undefined,
    type: GraphQLNamedType | null | undefined,
    size: number,
  ): number {
    if (!selectionSet || !isObjectType(type)) return 0;
    let cost = 0;
    for (const selection of selectionSet.selections) {
      if (selection.kind === Kind.FRAGMENT_SPREAD)
        cost += costOf(fragments.get(selection.name.value)?.selectionSet, type, size);
      else if (selection.kind === Kind.INLINE_FRAGMENT) cost += costOf(selection.selectionSet, type, size);
      else {
        const name = selection.name.value;
        const field = type.getFields()[name];
        const paged = field?.args.some((argument) => argument.name === 'first');
        const inner = costOf(
          selection.selectionSet,
          getNamedType(field?.type),
          paged ? pageSize(selection) : UNPAGED_LENGTH,
        );
        const isList = inner > 0 && isListType(getNullableType(field?.type));
        const own = COSTLY_FIELDS[`${type.name}.${name}`] ?? COSTLY_FIELDS[name] ?? (paged ? LIST_COST : 1);
        cost += own + inner * (isList ? size : 1);
      }
    }
    return cost;
  }

  if (costOf(operation.selectionSet, schema.getRootType(operation.operation), UNPAGED_LENGTH) > LIMITS.queryCost) {
    throw overLimit(LIMITS.queryCost, 'in cost (fields times the sizes of the pages around them)');
  }
}
