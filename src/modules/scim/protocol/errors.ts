import { GrantlineError } from '../../../platform/errors.js';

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
