import type { z } from 'zod';
import type { Context } from '../../platform/context.js';
import { parse } from '../../platform/input.js';
import { admit, type Permission } from './permissions.js';

type Leaf = string | number | boolean | Date | Uint8Array | null | undefined;

/** GraphQL lets any optional field be null. The schema says what that means, or refuses it. */
type Nullable<Value> = Value extends Leaf
  ? Value
  : Value extends readonly (infer Item)[]
    ? readonly Nullable<Item>[]
    : { [Key in keyof Value]: Nullable<Value[Key]> | (undefined extends Value[Key] ? null : never) };

/** `Given`, with `never` for each key, at any depth, that `Known` lacks. */
type OnlyKnown<Given, Known> = Given extends Leaf
  ? Given
  : Given extends readonly (infer Item)[]
    ? readonly OnlyKnown<Item, NonNullable<Known> extends readonly (infer KnownItem)[] ? KnownItem : never>[]
    : {
        [Key in keyof Given]: Key extends keyof NonNullable<Known>
          ? OnlyKnown<Given[Key], NonNullable<Known>[Key]>
          : never;
      };

export type InputOf<Schema extends z.ZodType> = Nullable<z.input<Schema>>;

/** An argument that was renamed on one side would be dropped unnoticed, so an unknown one does not compile. */
export type UseCase<Input, Rest extends unknown[], Result> = <Given extends Input>(
  context: Context,
  input: Given & OnlyKnown<Given, Input>,
  ...rest: Rest
) => Promise<Result>;

/**
 * What every transport calls. It admits the caller and then validates the input. `run` still has to `authorize` the
 * caller on its server, which finding or locking that server does.
 */
export function useCase<Schema extends z.ZodType, Rest extends unknown[], Result>(
  permission: Permission,
  schema: Schema,
  run: (context: Context, input: z.output<Schema>, ...rest: Rest) => Result | Promise<Result>,
): UseCase<InputOf<Schema>, Rest, Result> {
  return async (context, input, ...rest) => {
    admit(context.caller, permission);
    return run(context, parse(schema, input), ...rest);
  };
}
