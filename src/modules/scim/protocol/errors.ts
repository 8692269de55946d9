import { GrantlineError } from '../../../platform/errors.js';
import { quote } from '../../../platform/wording.js';

type ScimType =
  'invalidFilter' | 'invalidPath' | 'invalidSyntax' | 'invalidValue' | 'mutability' | 'noTarget' | 'tooMany';

/** Bad input, of one of the kinds that RFC 7644 names. */
export class ScimError extends GrantlineError {
  constructor(
    readonly scimType: ScimType,
    message: string,
  ) {
    super('BAD_USER_INPUT', message);
  }
}

export const invalidSyntax = (message: string): ScimError => new ScimError('invalidSyntax', message);

export const invalidFilter = (problem: string): ScimError => new ScimError('invalidFilter', `The filter ${problem}.`);

export const invalidValue = (where: string, problem: string): ScimError =>
  new ScimError('invalidValue', `${quote(where)} ${problem}.`);

function scimTypeOf(error: GrantlineError): string | undefined {
  if (error instanceof ScimError) return error.scimType;
  if (error.code === 'CONFLICT') return 'uniqueness';
  if (error.code !== 'BAD_USER_INPUT') return undefined;
  return error.field === 'body' || error.field === 'content-type' ? 'invalidSyntax' : 'invalidValue';
}

export const errorBody = (status: number, detail: string, cause?: GrantlineError): object => ({
  schemas: ['urn:ietf:params:scim:api:messages:2.0:Error'],
  status: String(status),
  scimType: cause && scimTypeOf(cause),
  detail,
});
