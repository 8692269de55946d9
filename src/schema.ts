import { denyByDefault } from './modules/callers/field-rules.js';
import { measureAnswers } from './platform/graphql/answer-size.js';
import { builder } from './platform/graphql/builder.js';
import './modules/servers/graphql.js';
import './modules/grants/policy/graphql.js';
import './modules/audit/graphql.js';
import './modules/catalog/graphql/apply.js';
import './modules/review/graphql.js';
import './modules/audit/drift/graphql.js';
import './modules/grants/exceptions/graphql.js';
import './modules/review/impact/graphql.js';
import './modules/grants/import/graphql.js';
import './modules/login/graphql.js';
import './modules/grants/graphql.js';
import './modules/servers/runtime-keys/graphql.js';
import './modules/catalog/tools-list/graphql.js';
import './modules/users/graphql.js';

export const schema = measureAnswers(denyByDefault(builder.toSchema()));
