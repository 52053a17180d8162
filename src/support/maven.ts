/** Whether a value is an `@name@` that no Maven build has filled in. */
export const isMavenPlaceholder = (text: string): boolean => /^@[\w.-]+@$/.test(text);
