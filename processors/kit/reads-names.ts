/** Whether a script may read the name of a class. The text is searched, since a false sign only costs bytes. */
export const readsNames = (text: string): boolean => /(constructor|new\.target)\s*!?\??\.name\b/.test(text);
