import type { Routes } from '../../platform/http/request.js';
import { sendDownload } from '../../platform/http/rest.js';
import { needs } from '../callers/http.js';
import { openBackup } from './backup.js';

export const backupRoutes: Routes = (app) => {
  app.get('/backup', { onRequest: needs('administer') }, async ({ context }, reply) => {
    const { content, bytes } = await openBackup(context);
    return sendDownload(
      reply.header('content-length', bytes),
      'grantline-backup.jsonl.gz',
      'application/gzip',
      content,
    );
  });
};
