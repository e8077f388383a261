import { checkRtl } from '../checks.js';

checkRtl('ftmu');
