import { loader } from '../context.js';
import { groupBy } from '../lists.js';
import type { Tx } from './database.js';
import type {
  DriftEvent,
  GroupMembership,
  GroupRule,
  RoleBinding,
  RuntimeKey,
  ServerOwner,
} from './generated/prisma/client.js';

export interface OwnedRows {
  roleBinding: RoleBinding;
  driftEvent: DriftEvent;
  runtimeKey: RuntimeKey;
  groupRule: GroupRule;
  groupMembership: GroupMembership;
  serverOwner: ServerOwner;
}

/** The rows of one model that belong to one server, user, role or group. */
export interface Owned<Model extends keyof OwnedRows = keyof OwnedRows> {
  model: Model;
  by: 'resourceServer' | 'user' | 'role' | 'group';
  ownerId: string;
}

type ListQuestion = Owned & { args: { where: object } };
type CountQuestion = Owned & { where?: object };

/** What the models have in common; Prisma's own types cannot be called through a union. */
interface Delegate {
  findMany: (args: object) => Promise<Record<string, unknown>[]>;
  groupBy: (args: object) => Promise<Record<string, unknown>[]>;
}

const delegate = (client: Tx, model: Owned['model'] | Owned['by']): Delegate => client[model] as unknown as Delegate;

/** Questions that differ only in their owner are asked as one, so a list inside a list adds no statement for each item. */
async function askAlike<Question extends Owned, Answer>(
  questions: readonly Question[],
  ask: (question: Question, ownerIds: string[]) => Promise<[ownerId: unknown, Answer][]>,
): Promise<(Answer | undefined)[]> {
  const answers = new Map<Question, Answer | undefined>();
  const groups = groupBy(questions, ({ ownerId, ...rest }) => JSON.stringify(rest));
  await Promise.all(
    [...groups.values()].map(async (alike) => {
      const byOwner = new Map(await ask(alike[0] as Question, [...new Set(alike.map(({ ownerId }) => ownerId))]));
      for (const question of alike) answers.set(question, byOwner.get(question.ownerId));
    }),
  );
  return questions.map((question) => answers.get(question));
}

async function listAll(client: Tx, questions: readonly ListQuestion[]): Promise<unknown[][]> {
  const lists = await askAlike(questions, async ({ model, by, ownerId, args }, ownerIds) => {
    // Asked directly, the planner knows which owner it is and how many rows that one has.
    if (ownerIds.length === 1) {
      return [
        [
          ownerId,
          await delegate(client, model).findMany({ ...args, where: { AND: [{ [`${by}Id`]: ownerId }, args.where] } }),
        ],
      ];
    }
    const relation = `${model}s`;
    const owners = await delegate(client, by).findMany({
      where: { id: { in: ownerIds } },
      select: { id: true, [relation]: args },
    });
    return owners.map((owner): [unknown, unknown[]] => [owner.id, owner[relation] as unknown[]]);
  });
  return lists.map((rows) => rows ?? []);
}

export async function countAll(client: Tx, questions: readonly CountQuestion[]): Promise<number[]> {
  const counts = await askAlike(questions, async ({ model, by, where = {} }, ownerIds) => {
    const column = `${by}Id`;
    const groups = await delegate(client, model).groupBy({
      by: [column],
      where: { AND: [{ [column]: { in: ownerIds } }, where] },
      _count: true,
    });
    return groups.map((group): [unknown, number] => [group[column], group._count as number]);
  });
  return counts.map((count) => count ?? 0);
}

export const listOwned = loader(listAll);
export const countOwned = loader(countAll);
