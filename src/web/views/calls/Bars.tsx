import type { ReactNode } from 'react';
import { Bar, BarChart, CartesianGrid, Tooltip, XAxis, YAxis } from 'recharts';
import { formatNumber } from '../../format.js';
import { OUTCOME_NAMES, OUTCOMES } from './outcomes.js';
import type { Period } from './periods.js';

const COMPACT = new Intl.NumberFormat('en-US', { notation: 'compact' });
const AXIS = { tickLine: false, axisLine: false, tick: { fill: 'var(--gray-11)', fontSize: 12 } };

function Reading({ period }: { period: Period | undefined }): ReactNode {
  return (
    period && (
      <div className="chart-reading small">
        <strong>{period.label}</strong>
        {OUTCOME_NAMES.map((outcome) => (
          <div key={outcome}>
            {formatNumber(period[outcome])} {outcome}
          </div>
        ))}
      </div>
    )
  );
}

/** The only user of the chart library, which is loaded with it. Denied calls are at the base, where they compare best. */
export default function Bars({ periods }: { periods: Period[] }): ReactNode {
  const at = (id: unknown): Period | undefined => periods.find((period) => period.id === id);
  return (
    <BarChart
      responsive
      width="100%"
      height="100%"
      data={periods}
      margin={{ top: 8, right: 16, bottom: 0, left: 0 }}
      accessibilityLayer={false}
    >
      <CartesianGrid vertical={false} stroke="var(--gray-a4)" />
      <XAxis
        {...AXIS}
        dataKey="id"
        interval="equidistantPreserveStart"
        minTickGap={20}
        tickFormatter={(id) => at(id)?.tick ?? ''}
      />
      <YAxis {...AXIS} width={40} allowDecimals={false} tickFormatter={(value: number) => COMPACT.format(value)} />
      <Tooltip
        isAnimationActive={false}
        cursor={{ fill: 'var(--gray-a3)', stroke: 'none' }}
        content={({ label }) => <Reading period={at(label)} />}
      />
      {OUTCOME_NAMES.toReversed().map((outcome) => (
        <Bar
          key={outcome}
          name={OUTCOMES[outcome]}
          dataKey={outcome}
          stackId="calls"
          fill={`url(#fill-${outcome})`}
          maxBarSize={44}
          isAnimationActive={false}
        />
      ))}
    </BarChart>
  );
}
