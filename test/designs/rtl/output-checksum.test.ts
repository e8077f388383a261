import { checkRtl } from '../checks.js';

checkRtl('output-checksum');
