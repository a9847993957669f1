/** The part of pino's browser build that we use. Its own types would bring Node.js's along. */
declare module 'pino/browser.js' {
  interface Options {
    timestamp: () => string;
    browser: { write: (entry: { level: number }) => void };
  }
  export default function pino(options: Options): Record<'info' | 'warn', (fields: object) => void>;
}
