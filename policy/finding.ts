/** What `fusegate audit` reports. */

export interface Finding {
  severity: 'error' | 'warning';
  /** Stable; fusegate(8) lists them. */
  id: string;
  place: string;
  message: string;
  cure: string;
}

type Make = (id: string, place: string, message: string, cure: string) => Finding;

export const error: Make = (id, place, message, cure) => ({
  severity: 'error',
  id,
  place,
  message,
  cure,
});

export const warning: Make = (...parts) => ({ ...error(...parts), severity: 'warning' });
