import { type ReactNode, useEffect, useEffectEvent } from 'react';
import { Link, useSearchParams } from 'react-router';
import { useRead } from '../../api/hooks.js';
import { count, DAY_MS, formatMoment, formatNumber, toLocalInput } from '../../format.js';
import { Select } from '../../forms/Select.js';
import { graphql } from '../../generated/index.js';
import { withQuery } from '../../paths.js';
import { type Column, DataTable } from '../../ui/DataTable.js';
import { useFilters } from '../../ui/hooks.js';
import { Loaded } from '../../ui/Loaded.js';
import { Figures, Panel } from '../../ui/Panel.js';
import { useServer } from '../servers/server.js';
import { CallerCell, ToolName } from './cells.js';
import { Chart } from './Chart.js';
import { OUTCOME_NAMES, OUTCOMES } from './outcomes.js';
import { periodsOf } from './periods.js';

const CallSummary = graphql(`
  query CallSummary($server: ID!, $days: Int!) {
    resourceServer(id: $server) {
      callSummary(days: $days) {
        from
        allowed
        observed
        refused
        hours {
          start
          allowed
          observed
          refused
        }
        deniedTools(first: 5) {
          nodes {
            tool
            observed
            refused
          }
        }
        deniedUsers(first: 5) {
          nodes {
            subject
            observed
            refused
            user {
              ...Person
            }
          }
        }
      }
    }
  }
`);

const RANGES = [1, 7, 14, 30, 90];
const USUAL_DAYS = 14;
const HOURLY_UP_TO_MS = 3 * DAY_MS;
const DENIED = ['refused', 'observed'] as const;

interface RankingProps<Row> {
  title: string;
  rows: Row[];
  lead: Column<Row>;
  /** The log's filter that a row's `id` is a value of. */
  filter: 'tool' | 'subject';
  /** Where the counts begin. */
  since: string;
  onPick: () => void;
}

/** Each count leads to its calls in the log. */
function Ranking<Row extends { id: string; observed: number; refused: number }>(props: RankingProps<Row>): ReactNode {
  const { title, rows, lead, filter, since, onPick } = props;
  const from = toLocalInput(since).split('T')[0];
  const days = useSearchParams()[0].get('days');
  const counts = DENIED.filter((outcome) => rows.some((row) => row[outcome] > 0)).map((outcome) => ({
    title: OUTCOMES[outcome],
    cell: (row: Row) =>
      row[outcome] > 0 && (
        <Link to={withQuery('.', { days, [filter]: row.id, outcome, from })} onClick={onPick}>
          {count(row[outcome], 'call')}
        </Link>
      ),
  }));
  return (
    rows.length > 0 && (
      <Panel title={title} flush>
        <DataTable label={title} rows={rows} columns={[lead, ...counts]} />
      </Panel>
    )
  );
}

interface Props {
  keptDays: number;
  reachesBackTo: string;
  /** A count or a link was followed to the log. */
  onPick: () => void;
}

export function Summary({ keptDays, reachesBackTo, onPick }: Props): ReactNode {
  const server = useServer();
  const [filters, setFilters] = useFilters('days', 'subject');
  const usual = Math.min(USUAL_DAYS, keptDays);
  const ranges = [...new Set([...RANGES.filter((range) => range <= keptDays), usual])].sort((a, b) => a - b);
  const days = ranges.find((range) => String(range) === filters.days) ?? usual;
  const query = useRead(CallSummary, { server: server.id, days }, { smooth: true });
  const summary = query.data?.resourceServer?.callSummary;
  // A link to someone's calls leads to the log, once what is above it has taken its room.
  const arrive = useEffectEvent(() => filters.subject && onPick());
  const isShown = !!summary;
  useEffect(() => void (isShown && arrive()), [isShown]);
  const unit = summary && Date.now() - Date.parse(summary.from) < HOURLY_UP_TO_MS ? 'hour' : 'day';
  const isYoung = summary && Date.parse(reachesBackTo) > Date.parse(summary.from);
  return (
    <>
      <Panel
        title="Traffic"
        lead={
          summary &&
          (isYoung
            ? `Since ${formatMoment(reachesBackTo)}, when the log began.`
            : `Since ${formatMoment(summary.from)}.`)
        }
        actions={
          <Select
            aria-label="Period"
            options={ranges.map((range) => ({
              value: String(range),
              label: range === 1 ? 'Since yesterday' : `Last ${formatNumber(range)} days`,
            }))}
            value={String(days)}
            onChange={(days) => setFilters({ days })}
          />
        }
      >
        <Loaded query={query}>
          {() =>
            summary && (
              <>
                <Figures figures={OUTCOME_NAMES.map((outcome) => [OUTCOMES[outcome], summary[outcome]])} />
                {summary.hours.length > 0 && (
                  <Chart unit={unit} periods={periodsOf(summary.from, summary.hours, unit)} />
                )}
              </>
            )
          }
        </Loaded>
      </Panel>
      {summary && summary.refused + summary.observed > 0 && (
        <div className="halves rankings">
          <Ranking
            title="Most denied tools"
            rows={summary.deniedTools.nodes.map((row) => ({ ...row, id: row.tool }))}
            lead={{ title: 'Tool', kind: 'lead', cell: ({ tool }) => <ToolName tool={tool} /> }}
            filter="tool"
            since={summary.from}
            onPick={onPick}
          />
          <Ranking
            title="Most denied users"
            rows={summary.deniedUsers.nodes.map((row) => ({ ...row, id: row.subject }))}
            lead={{
              title: 'User',
              kind: 'lead',
              cell: (row) => <CallerCell {...row} server={server} onPick={onPick} />,
            }}
            filter="subject"
            since={summary.from}
            onPick={onPick}
          />
        </div>
      )}
    </>
  );
}
