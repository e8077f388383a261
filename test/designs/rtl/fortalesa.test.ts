import { checkRtl } from '../checks.js';

checkRtl('fortalesa');
