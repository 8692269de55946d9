import { denyByDefault } from './access.js';
import { measureAnswers } from './answer-size.js';
import { builder } from './builder.js';
import './types/resource-server.js';
import './types/access-policy.js';
import './types/audit-event.js';
import './types/catalog.js';
import './types/decision.js';
import './types/drift-event.js';
import './types/exception.js';
import './types/impact.js';
import './types/import.js';
import './types/login.js';
import './types/role-binding.js';
import './types/runtime-key.js';
import './types/tools-list.js';
import './types/user.js';

export const schema = measureAnswers(denyByDefault(builder.toSchema()));
