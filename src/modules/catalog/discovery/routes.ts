import { bytesOf, isJson, jsonOf, notJson } from '../../../platform/http/body.js';
import type { Routes } from '../../../platform/http/request.js';
import { LIMITS } from '../../../platform/limits.js';
import { needs } from '../../callers/http.js';
import { recordHeartbeat } from './contact.js';
import { recordReport } from './report.js';

interface OnServer {
  Params: { server: string };
}

export const discoveryRoutes: Routes = (app) => {
  const options = { onRequest: needs('report'), config: { quiet: true } };

  app.post<OnServer>('/pdp/:server/discovery', { ...options, bodyLimit: LIMITS.reportBytes }, (request) => {
    if (!isJson(request)) throw notJson();
    return recordReport(request.context, { server: request.params.server, body: bytesOf(request).toString() });
  });

  app.post<OnServer>('/pdp/:server/heartbeat', options, async (request, reply) => {
    const { version } = jsonOf(request) as { version: string };
    await recordHeartbeat(request.context, { server: request.params.server, version });
    return reply.code(204).send();
  });
};
