import { checkModel, checkRtl } from '../checks.js';

// The model is checked here because its test patterns need Yosys.
checkModel('strait');
checkRtl('strait');
