import type { ReactNode } from 'react';
import { fromLocalInput, TIME_ZONE, toLocalInput } from '../../format.js';
import { TextInput } from '../../forms/inputs.js';
import type { UpdateExceptionInput } from '../../generated/graphql.js';
import { QuietButton } from '../../ui/buttons.js';

const PRESET_DAYS = [7, 30, 90];

/** As the inputs hold them: dates on the admin's own clock, and empty for none. */
interface Terms {
  note: string;
  startsAt: string;
  expiresAt: string;
}

/** A term that is left out stays out, so that it keeps its value. */
export const termsInput = ({ note, startsAt, expiresAt }: Partial<Terms>): Omit<UpdateExceptionInput, 'id'> => ({
  note: note === '' ? null : note,
  startsAt: startsAt === undefined ? undefined : fromLocalInput(startsAt),
  expiresAt: expiresAt === undefined ? undefined : fromLocalInput(expiresAt),
});

export function TermsFields({ terms, set }: { terms: Terms; set: (patch: Partial<Terms>) => void }): ReactNode {
  function extend(days: number): void {
    const moments = [terms.startsAt, terms.expiresAt].map((local) => Date.parse(local) || 0);
    const from = new Date(Math.max(Date.now(), ...moments));
    set({ expiresAt: toLocalInput(from.setDate(from.getDate() + days)) });
  }
  return (
    <>
      <div className="field">
        <div className="pair">
          <TextInput
            label="Starts"
            name="startsAt"
            optional
            type="datetime-local"
            value={terms.startsAt}
            onChange={(startsAt) => set({ startsAt })}
          />
          <TextInput
            label="Expires"
            name="expiresAt"
            optional
            type="datetime-local"
            value={terms.expiresAt}
            onChange={(expiresAt) => set({ expiresAt })}
          />
        </div>
        <div className="row">
          <span className="small muted grow">In {TIME_ZONE} time.</span>
          <div className="row" role="group" aria-label="Extend the expiry">
            {PRESET_DAYS.map((days) => (
              <QuietButton key={days} size="1" onClick={() => extend(days)}>
                +{days} days
              </QuietButton>
            ))}
            <QuietButton size="1" onClick={() => set({ expiresAt: '' })}>
              Never
            </QuietButton>
          </div>
        </div>
      </div>
      <TextInput
        label="Note"
        name="note"
        optional
        rows={2}
        placeholder="Why this person needs it"
        value={terms.note}
        onChange={(note) => set({ note })}
      />
    </>
  );
}
