import { z } from 'zod';
import { jsonOf } from '../../platform/http/body.js';
import { authenticate, type Routes } from '../../platform/http/request.js';
import { sendPage } from '../../platform/http/web-routes.js';
import { flag, name, parse } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { CALLBACK_PATH } from './console-client.js';
import { endSession } from './sessions.js';
import { beginSignIn, finishSignIn } from './sign-in.js';

const beginning = z.object({ afresh: flag });
const finishing = z.object({ attempt: name, answer: z.string() });
const ending = z.object({ token: z.string() });

const FOR_ANYONE = { onRequest: authenticate, bodyLimit: LIMITS.anonymousBodyBytes };

/** The provider sends the browser to the console itself, which brings the answer here. So no cookie is needed. */
export const signInRoutes: Routes = (app) => {
  for (const page of ['/sign-in', CALLBACK_PATH]) app.get(page, { config: { quiet: true } }, sendPage);

  app.get('/sign-in/options', { config: { quiet: true } }, () => ({
    redirect_uri: app.store.consoleClient?.redirectUri ?? null,
  }));

  app.post('/sign-in/begin', FOR_ANYONE, (request) =>
    beginSignIn(request.context, parse(beginning, jsonOf(request)).afresh === true),
  );

  app.post('/sign-in/finish', FOR_ANYONE, async (request) => {
    const { attempt, answer } = parse(finishing, jsonOf(request));
    const { token, expiresAt } = await finishSignIn(request.context, attempt, new URLSearchParams(answer));
    return { token, expires_at: expiresAt };
  });

  app.post('/sign-in/end', FOR_ANYONE, async (request) => ({
    ended: await endSession(request.context, parse(ending, jsonOf(request)).token),
  }));
};
