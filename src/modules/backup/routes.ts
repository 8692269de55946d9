import { contextOf, type Route, sendStream } from '../../platform/http/exchange.js';
import { streamBackup } from './backup.js';

export const backupRoute: Route = {
  method: 'GET',
  path: '/backup',
  async handle(exchange) {
    await streamBackup(await contextOf(exchange), (content, bytes) =>
      sendStream(exchange.response, content, {
        'content-type': 'application/gzip',
        'content-length': bytes,
        'content-disposition': 'attachment; filename="grantline-backup.jsonl.gz"',
      }),
    );
  },
};
