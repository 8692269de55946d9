import { onTestFinished } from 'vitest';
import { startApp } from '../../support/app.js';
import { runSql } from '../../support/storage.js';

export const IN_A_STATEMENT = 'TRIGGER collide BEFORE UPDATE ON users';
export const AT_THE_COMMIT = 'CONSTRAINT TRIGGER collide AFTER UPDATE ON users INITIALLY DEFERRED';

/** An app whose first attempts at a login fail with one of PostgreSQL's conditions, which no test can cause at will. */
export async function appThatRaises(condition: string, times: number, trigger = IN_A_STATEMENT) {
  const app = await startApp();
  onTestFinished(app.stop);
  const sql = (text: string) => runSql(app.storage.env.DATABASE_URL!, text);
  await sql(`CREATE SEQUENCE attempts;
    CREATE FUNCTION collide() RETURNS trigger LANGUAGE plpgsql AS
      $$ BEGIN IF nextval('attempts') <= ${times} THEN RAISE ${condition}; END IF; RETURN NEW; END $$;
    CREATE ${trigger} FOR EACH ROW EXECUTE FUNCTION collide()`);
  const counts = async () =>
    (
      await sql('SELECT last_value::int AS attempts, (SELECT count(*)::int FROM audit_events) AS events FROM attempts')
    )[0];
  return { ...app, counts };
}
