// Named here so that the bundle holds only these parts of the library, and loads them on demand.
export { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
